/// Groups the rows of a frame into curves.
module internal DimerLd.Charts.Grouping

open System
open Deedle
open DimerLd
open DimerLd.Tables

let private points (x: string) (y: string) (frame: Frame<int, string>) : Point array =
    let xs, xErrors = Columns.numbers x frame, Columns.errors x frame
    let ys, yErrors = Columns.numbers y frame, Columns.errors y frame
    let status, kept = Columns.texts "status" frame, Columns.texts "kept" frame

    let notes =
        Columns.texts (if Columns.has "note" frame then "note" else "step") frame

    Array.init frame.RowCount (fun row ->
        {
            X = xs[row]
            XError = xErrors[row]
            Y = ys[row]
            YError = yErrors[row]
            Warning =
                if Text.same kept[row] "false" then "discarded"
                elif Text.same status[row] "ok" then ""
                else status[row]
            Note = notes[row]
        })

/// A number means nothing without the name of its column, but a word does.
let label (column: string) (cell: Cell) : string =
    match cell with
    | Cell.Text text -> text
    | _ when Cell.text cell = "" -> ""
    | Cell.Number number -> $"{column} = {Rounding.significant 12 number}"
    | _ -> $"{column} = {Cell.text cell}"

let join (parts: string seq) : string =
    parts |> Seq.filter ((<>) "") |> String.concat ", "

/// One curve for each combination of the columns that set the colour and those that set the marker.
let curves (x: string) (y: string) (hues: string list) (shapes: string list) (frame: Frame<int, string>) : Curve list =
    Columns.require "The table to plot" [ x; y ] frame
    let all = points x y frame
    let groups = [ for name in hues @ shapes -> name, Columns.cells name frame ]

    [ 0 .. frame.RowCount - 1 ]
    |> List.groupBy (fun row -> [ for name, cells in groups -> name, Cell.text cells[row] ])
    |> List.map (fun (keys, rows) ->
        let hue, shape =
            [ for name, cells in groups -> label name cells[rows.Head] ]
            |> List.splitAt hues.Length

        let exact =
            keys
            |> List.exists (fun (name, value) -> Text.same name "method" && Text.same value "exact")

        {
            Name = join (hue @ shape)
            Keys = keys
            Hue = join hue
            Shape = join shape
            Style = if exact then SeriesStyle.Line else SeriesStyle.Markers
            Points = rows |> List.map (Array.get all) |> List.sortBy _.X |> Array.ofList
        })

/// Those of the columns that tell rows apart.
let varying (columns: string list) (frame: Frame<int, string>) : string list =
    columns
    |> List.filter (fun name -> (Columns.texts name frame |> Array.distinct).Length > 1)

/// The columns that tell the points of a sweep apart, among these and its further axes.
let keys (columns: string list) (frame: Frame<int, string>) : string list =
    varying columns frame @ Axes.varying frame

/// A column on the grid of the values that two others take.
let heatMap (x: string) (y: string) (quantity: string) (frame: Frame<int, string>) : HeatMap =
    Columns.require "The table to plot" [ x; y; quantity ] frame
    let xs, ys = Columns.numbers x frame, Columns.numbers y frame

    let rows =
        [| 0 .. frame.RowCount - 1 |]
        |> Array.filter (fun row -> not (Double.IsNaN xs[row] || Double.IsNaN ys[row]))

    if (rows |> Array.distinctBy (fun row -> xs[row], ys[row])).Length < rows.Length then
        Text.refuse $"Several rows have the same {x} and {y}, so they are no heat map: filter the table first."

    let levels (values: float array) =
        rows |> Array.map (Array.get values) |> Array.distinct |> Array.sort

    let labels =
        Array.map (fun value ->
            if Double.IsInfinity value then
                "∞"
            else
                Rounding.significant 12 value)

    let across, up, all = levels xs, levels ys, points x quantity frame
    let values = all |> Array.map _.Y |> Array.filter Double.IsFinite

    {
        Quantity = quantity
        XLabels = labels across
        YLabels = labels up
        Cells =
            [|
                for row in rows -> Array.BinarySearch(across, xs[row]), Array.BinarySearch(up, ys[row]), all[row]
            |]
        Range =
            if values.Length = 0 then
                0.0, 1.0
            else
                Array.min values, Array.max values
    }
