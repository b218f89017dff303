/// CSV as in RFC 4180, with Unix line ends.
module internal DimerLd.Tables.CsvWriter

open System
open System.IO
open System.Text.RegularExpressions
open Deedle

// Text that only looks guarded is guarded again, so that the guard can be undone exactly.
let private formula = Regex @"^'*([\t\r]|\s*[=+\-@＝＋－＠])"

/// Puts an apostrophe before text that a spreadsheet would run as a formula.
let private guard (text: string) : string =
    if formula.IsMatch text then "'" + text else text

let unguard (text: string) : string =
    if text.StartsWith '\'' && formula.IsMatch text then
        text.Substring 1
    else
        text

let private bareWord = Regex @"^(\p{L}[\w.\-]*)?\z"

let private field (cell: Cell) : string =
    match cell with
    | Cell.Text text when
        not (bareWord.IsMatch text)
        || Numerals.isNumber text
        || (text <> "" && Numerals.isBlank text)
        ->
        "\"" + (guard text).Replace("\"", "\"\"") + "\""
    | _ -> Cell.text cell

let write (frame: Frame<int, string>) (writer: TextWriter) : unit =
    let names = Columns.names frame

    let columns =
        names |> List.map (fun name -> Columns.cells name frame) |> Array.ofList

    let numeric =
        columns
        |> Array.tryFindIndex (Array.forall (fun cell -> not (cell.IsText || cell.IsFlag)))

    writer.WriteLine(String.Join(',', names |> List.map (Cell.Text >> field)))

    for row in 0 .. frame.RowCount - 1 do
        let fields = columns |> Array.map (fun cells -> field cells[row])

        // Readers would skip an empty row.
        if Array.forall String.IsNullOrEmpty fields then
            numeric |> Option.iter (fun column -> fields[column] <- "NaN")

        writer.WriteLine(String.Join(',', fields))
