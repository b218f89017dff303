/// Turns the profiles and correlations of points into frames.
module internal DimerLd.SpatialFrames

open System
open Deedle
open DimerLd.Core.Models
open DimerLd.Core.Solving
open DimerLd.Core.Statistics
open DimerLd.ResultFrames
open DimerLd.Tables

type Measured = (Row * SpatialTables) list

/// The points of a folder that have such tables.
let load (rows: Row list) : Measured =
    [
        for row in rows do
            if row.Result.Status <> Status.Failed then
                for tables in Option.toList (Option.ofObj (row.Setup.Variant.Folder.LoadSpatial row.Point)) ->
                    row, tables
    ]

/// One row for each entry of each table that a point has, with the point's status. The columns for a third axis and
/// for sublattices come only with those.
let private frame
    (prefix: string, label: string, quantity: string)
    (tablesOf: SpatialTables -> (Cell * Estimate array) seq)
    (coordinate: int -> int -> Cell)
    (points: Measured)
    : Frame<int, string> =
    seq {
        for row, tables in points do
            for name, values in tablesOf tables do
                for at, value in Array.indexed values ->
                    let box, site = tables.Box, tables.Box.SiteAt at

                    [
                        prefix + "x", coordinate site.X box.Width
                        prefix + "y", coordinate site.Y box.Height
                        if box.Depth > 1 then
                            prefix + "z", coordinate site.Z box.Depth
                        if values.Length > box.Cells then
                            "sublattice", Cell.Integer site.Sublattice
                        label, name
                        yield! measured quantity value
                        "status", Cell.Text(statusName row.Result.Status)
                        yield! row.Place
                    ]
    }
    |> Frames.ofRows
        [
            "model"
            "L"
            "s"
            prefix + "x"
            prefix + "y"
            label
            quantity
            quantity + "_err"
            "status"
        ]

let private index (at: int) (_: int) = Cell.Integer at

let profiles: Measured -> Frame<int, string> =
    frame
        ("", "state", "mean")
        (fun tables -> tables.Profiles |> Seq.mapi (fun state means -> Cell.Integer state, means))
        index

let correlations: Measured -> Frame<int, string> =
    frame
        ("d", "of", "correlation")
        (fun tables -> seq { for struct (field, values, _) in tables.Correlations -> Cell.Text field, values })
        index

let structureFactors: Measured -> Frame<int, string> =
    frame
        ("q", "of", "structure")
        (fun tables -> seq { for struct (field, _, values) in tables.Correlations -> Cell.Text field, values })
        (fun at length -> Cell.Number(2.0 * Math.PI * float at / float length))

/// The files that a sweep writes, each with its frame.
let files (sweep: SweepFields) : (string * (Measured -> Frame<int, string>)) list =
    [
        if sweep.Sizes |> List.exists (fun size -> not (sweep.Model.Build size).IsUniform) then
            "profiles.csv", profiles
        if sweep.Settings.Correlations then
            "correlations.csv", correlations
            "structure.csv", structureFactors
    ]
