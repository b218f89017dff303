/// Reads a table from a file.
module internal DimerLd.Tables.TableReader

open Deedle
open DimerLd.Tables.Records
open DimerLd.Tables.ColumnReader

[<Literal>]
let MaxCells = 10_000_000

let private values (record: Record) : string array = record.Fields |> Array.map _.Value

let private check (path: string) (separator: char) (header: Record) (row: Record) : unit =
    let refuse (problem: string) =
        Text.refuse $"{path}, line {row.Line}: {problem}"

    let counts () =
        $"where the header on line {header.Line} has {Header.width header}."

    if row.Broken then
        refuse "a quoted field does not end with a quote. Close it, and double any quote inside it."
    elif Header.width row > header.Fields.Length then
        let fix =
            match separator with
            | ',' -> "Use decimal points, and quote text that holds a comma."
            | _ -> "Name every column, and quote text that holds the separator."

        refuse $"{Header.width row} fields, {counts ()} {fix}"
    elif row.Fields.Length < Header.width header then
        let start = values row |> String.concat (string<char> separator) |> Text.quote
        refuse $"{start} has {row.Fields.Length} of the fields, {counts ()} Complete the row, or put # before it."

let private rowsBelow (path: string) (separator: char) (header: Record) (text: string) : Record array =
    let names = values header
    let limit = MaxCells / names.Length

    let otherHeader = ref None

    let isRow (record: Record) =
        if record.Comment && Header.isContradictedBy header record then
            otherHeader.Value <- Some record.Line

        // Files that were joined with cat repeat their header.
        not record.Comment && values record <> names

    let rows =
        Records.read separator text
        |> Seq.filter (fun record -> record.Line > header.Line && isRow record)
        |> Seq.map (fun row ->
            for line in Option.toList otherHeader.Value do
                Text.refuse (
                    $"{path}, line {line}: this names other columns than the header on line {header.Line}. "
                    + "Give all rows one order of columns, or split the file."
                )

            check path separator header row

            { row with
                Fields = Array.truncate names.Length row.Fields
            })
        |> Seq.truncate (limit + 1)
        |> Array.ofSeq

    if rows.Length > limit then
        Text.refuse $"{path} has more than {MaxCells} cells, the limit for a table."

    rows

let private columnsOf (header: Record) (rows: Record array) : RawColumn list =
    [
        for index, name in Array.indexed (Header.names header) do
            let values =
                rows
                |> Array.map (fun row ->
                    if index < row.Fields.Length then
                        row.Fields[index].Value
                    else
                        "")

            // A trailing separator leaves an empty column with no name, and the index of pandas a full one.
            if name <> "" then
                { Name = name; Values = values }
            elif values |> Array.exists ((<>) "") then
                {
                    Name = $"column{index + 1}"
                    Values = values
                }
    ]

let read (path: string) : Frame<int, string> =
    let text = TextFile.read path

    if System.String.IsNullOrWhiteSpace text then
        Text.refuse $"{path} is empty."

    let separator, header =
        Header.tryFind text
        |> Option.defaultWith (fun () ->
            Text.refuse (
                $"{path} has no header in its first {Header.SearchDepth} lines. "
                + "Put a line that names the columns, such as L,s,k, above the numbers."
            ))

    if values header |> Seq.concat |> Seq.exists (fun character -> character < '\t') then
        TextFile.refuseAsNotText path

    if header.Fields.Length > MaxColumns then
        Text.refuse $"{path} has more than {MaxColumns} columns, the limit for a table."

    let rows = rowsBelow path separator header text
    let columns = columnsOf header rows |> ErrorColumns.named

    for name, count in List.countBy _.Name columns do
        if count > 1 then
            Text.refuse $"{path}, line {header.Line}: {count} columns are called {Text.quote name}. Rename all but one."

    {
        Path = path
        Separator = separator
        Lines = rows |> Array.map _.Line
        Columns = columns
    }
    |> ErrorColumns.separated
    |> ColumnReader.read
    |> Frames.ofColumns
