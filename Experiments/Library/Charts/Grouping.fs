/// Groups the rows of a frame into curves.
module internal DimerLd.Charts.Grouping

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
let private label (column: string) (cell: Cell) : string =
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
