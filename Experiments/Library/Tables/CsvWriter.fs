/// CSV as in RFC 4180, with Unix line ends.
module internal DimerLd.Tables.CsvWriter

open System.IO
open System.Text.RegularExpressions
open CsvHelper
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

let private writeCell (csv: CsvWriter) (cell: Cell) : unit =
    match cell with
    | Cell.Text text when
        not (bareWord.IsMatch text)
        || Numerals.isNumber text
        || (text <> "" && Numerals.isBlank text)
        ->
        csv.WriteField(guard text, CsvQuoting.Always)
    | _ -> csv.WriteField(Cell.text cell)

let write (frame: Frame<int, string>) (writer: TextWriter) : unit =
    let names = Columns.names frame

    let columns =
        names |> List.map (fun name -> Columns.cells name frame) |> Array.ofList

    let numeric =
        columns
        |> Array.tryFindIndex (Array.forall (fun cell -> not (cell.IsText || cell.IsFlag)))

    use csv = CsvWriter.Create(writer, CsvWriterOptions(NewLine = "\n"), true)

    List.iter (Cell.Text >> writeCell csv) names
    csv.EndRecord()

    for row in 0 .. frame.RowCount - 1 do
        let cells = columns |> Array.map (fun cells -> cells[row])

        // Readers would skip an empty row.
        let isEmpty = cells |> Array.forall (fun cell -> Cell.text cell = "")

        for index, cell in Array.indexed cells do
            if isEmpty && numeric = Some index then
                csv.WriteField "NaN"
            else
                writeCell csv cell

        csv.EndRecord()
