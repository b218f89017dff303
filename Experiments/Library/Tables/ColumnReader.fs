/// Turns columns of text into typed cells.
module internal DimerLd.Tables.ColumnReader

open System

type RawColumn = { Name: string; Values: string array }

type RawTable =
    {
        Path: string
        Separator: char
        Lines: int array
        Columns: RawColumn list
    }

let private mustBeNumeric (column: RawColumn) : bool =
    List.contains column.Name Header.numberColumns
    || List.contains column.Name Header.integerColumns

let private isNumeric (table: RawTable) : RawColumn -> bool =
    let hasComma (column: RawColumn) =
        column.Values |> Array.exists (fun value -> value.Contains ',')

    // Between commas, a quoted "6,8" in a column of the user's own is a list, unless ours have decimal commas too.
    let commasAreDecimal =
        table.Separator <> ','
        || table.Columns
           |> List.exists (fun column -> mustBeNumeric column && hasComma column)

    fun column ->
        mustBeNumeric column
        || not (List.contains column.Name Header.textColumns)
           && (commasAreDecimal || not (hasComma column))
           && column.Values
              |> Array.forall (fun value -> Numerals.isBlank value || Numerals.isNumber value)

/// The mark that a numeral such as 1,234 or 1.234 can safely be read with, judging by the other numerals.
let private decimalMark (separator: char) (columns: RawColumn list) : char option =
    let shows (mark: char) =
        columns
        |> Seq.collect _.Values
        |> Seq.exists (fun value ->
            value.Contains mark
            && not (Numerals.isAmbiguous value)
            && Numerals.isNumber value)

    match shows '.', shows ',' with
    | true, false -> Some '.'
    | false, true -> Some ','
    | false, false when separator <> ';' -> Some '.'
    | _ -> None

let private number (table: RawTable) (mark: char option) (name: string) (row: int) (text: string) : Cell =
    let refuse (problem: string) =
        Text.refuse $"{table.Path}, line {table.Lines[row]}: {Text.quote text} in column {name} {problem}"

    match Numerals.tryParse text with
    | None when Numerals.isBlank text -> Cell.Missing
    | None -> refuse "is not a number. Write it like -1234.5 or 1.2e-3, or leave it empty."
    | Some _ when not (mark |> Option.exists text.Contains) && Numerals.isAmbiguous text ->
        let digits = text.Trim()
        let whole = digits.Replace(",", "").Replace(".", "")
        refuse $"could have a decimal mark or a thousands separator. Write {digits}0 or {whole}."
    | Some value when List.contains name Header.integerColumns ->
        if Double.IsInteger value && abs value <= float Int32.MaxValue then
            Cell.Integer(int value)
        else
            refuse "is not a whole number below 2^31."
    | Some value -> Cell.Number value

let private words (column: RawColumn) : Cell array =
    let flags =
        column.Values
        |> Array.map (fun value ->
            match Boolean.TryParse value with
            | true, flag -> Some(Cell.Flag flag)
            | _ -> if value = "" then Some Cell.Missing else None)

    if
        not (List.contains column.Name Header.textColumns)
        && Array.forall Option.isSome flags
    then
        Array.choose id flags
    else
        column.Values |> Array.map (CsvWriter.unguard >> Cell.Text)

let read (table: RawTable) : (string * Cell array) list =
    let numeric = table.Columns |> List.filter (isNumeric table)
    let numericNames = numeric |> List.map _.Name |> Set.ofList
    let mark = decimalMark table.Separator numeric

    [
        for column in table.Columns ->
            if numericNames.Contains column.Name then
                column.Name, column.Values |> Array.mapi (number table mark column.Name)
            else
                column.Name, words column
    ]
