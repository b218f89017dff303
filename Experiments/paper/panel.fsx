/// What a panel is, and a few ways to put its table together.
module Panel

#load "../Bootstrap/reference.fsx"

open System.Collections.Generic
open Deedle
open DimerLd

/// What the flags chose.
type Run =
    {
        Folder: string
        Quick: bool
        Seed: int
    }

    /// The first value in a full run, and the second under --quick.
    member run.Choose(full: 'T, quick: 'T) : 'T = if run.Quick then quick else full

    /// Where a sweep keeps its work. Runs that would compute different things get different folders.
    member run.Sweep(name: string) : string =
        let effort = run.Choose("full", "quick")
        System.IO.Path.Combine(run.Folder, "sweeps", $"%s{effort}-seed%d{run.Seed}", name)

type Table = Frame<int, string>

/// Drawing sees only the table, so a report can show the panels of earlier runs too.
type Panel =
    {
        Name: string
        Title: string
        Compute: Run -> Table
        Draw: Table -> ReportPart list
    }

/// A table of rows that name their cells.
let table (rows: (string * obj) list seq) : Table =
    Frame.ofValues
        [
            for index, row in Seq.indexed rows do
                for column, value in row -> index, column, value
        ]

/// The rows of a table, each behind the same labels.
let labelled (labels: (string * obj) list) (frame: Table) : (string * obj) list list =
    [
        for row in frame.Rows.Values -> labels @ List.ofSeq (Series.observations row)
    ]

/// The rows in which a column has a value.
let where (column: string) (value: 'T) (frame: Table) : Table =
    frame
    |> Frame.filterRowValues (fun row -> row.TryGetAs<'T> column = OptionalValue value)

/// Computes each value once, since several panels show the same trainings and runs.
let shared (compute: 'Key -> 'Value) : 'Key -> 'Value =
    let known = Dictionary<'Key, 'Value>(HashIdentity.Structural)

    fun key ->
        if not (known.ContainsKey key) then
            known[key] <- compute key

        known[key]
