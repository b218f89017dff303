/// A frame laid out for reading, in a terminal or in a report.
module internal DimerLd.Tables.Display

open System
open Deedle

type Column =
    {
        Name: string
        Numeric: bool
        Entries: string array
    }

type Table =
    {
        Columns: Column list
        /// What goes underneath: the notes, and what was left out.
        Footnotes: string list
    }

/// Those that a sweep has only if it asked for them, with the rate function where its points are given by k.
let private askedFor (all: string list) : string list =
    [
        if List.contains "given" all then
            "rate"
        for name in all do
            if name.StartsWith(Axes.FieldPrefix, StringComparison.Ordinal) then
                name.Substring Axes.FieldPrefix.Length
        yield! [ "gap"; "cumulant3"; "cumulant4" ]
    ]
    |> List.collect (fun name -> [ name; name + "_err" ])

/// The first quantity that was compared is shown with both its values.
let private mainDifferences (compared: string list) : string list =
    [
        yield! [ "status"; compared.Head + "_ours"; compared.Head + "_theirs" ]
        for name in compared do
            yield! [ name + "_diff"; name + "_sigmas" ]
        "note"
    ]

/// Whole frames of results and of differences are too wide to read.
let private shown (frame: Frame<int, string>) : string list =
    let all = Columns.names frame
    let has (name: string) = List.contains name all

    let isCompared (name: string) =
        [ "_ours"; "_ours_err"; "_theirs"; "_theirs_err"; "_diff"; "_sigmas" ]
        |> List.forall (fun suffix -> has (name + suffix))

    let compared = List.filter isCompared [ "k"; "theta"; "energy" ]

    let fields =
        all
        |> List.filter (fun name ->
            name.StartsWith(Axes.FieldPrefix, StringComparison.Ordinal)
            && has name[Axes.FieldPrefix.Length ..])

    let point =
        List.distinct ([ "model"; "L" ] @ Axes.varying frame @ fields @ [ "s"; "method" ])

    let main, last =
        [ "theta"; "theta_err"; "k"; "k_err" ], [ "status"; "seconds"; "note" ]

    if List.forall has ("learn_seconds" :: point @ main @ last) then
        List.filter has (List.distinct (point @ main @ askedFor all @ last))
    elif not compared.IsEmpty then
        List.filter has (point @ mainDifferences compared)
    else
        all

let private rounded (name: string) (frame: Frame<int, string>) (isNumeric: string -> bool) : string array =
    let measured (value: string) =
        Array.map2 Rounding.withError (Columns.numbers value frame) (Columns.errors value frame)

    let hasError (value: string) =
        isNumeric value && isNumeric (value + "_err")

    if hasError name then
        measured name |> Array.map fst
    elif
        name.EndsWith("_err", StringComparison.Ordinal)
        && hasError name[.. name.Length - 5]
    then
        measured name[.. name.Length - 5] |> Array.map snd
    elif
        name.EndsWith("seconds", StringComparison.Ordinal)
        || name.EndsWith("_sigmas", StringComparison.Ordinal)
    then
        Columns.numbers name frame |> Array.map (Rounding.decimals 1)
    elif List.contains name [ "k_diff"; "theta_diff"; "energy_diff" ] then
        Columns.numbers name frame |> Array.map (Rounding.significant 2)
    else
        // Whole numbers are counts, and s is a key: neither should lose digits.
        Columns.numbers name frame
        |> Array.map (fun value -> Rounding.significant (if name = "s" || Double.IsInteger value then 12 else 6) value)

/// Replaces each note by a mark. Rows that share a note share its mark.
let private footnotes (notes: string array) : string array * string list =
    let distinct = notes |> Array.filter ((<>) "") |> Array.distinct

    let marks =
        distinct |> Array.mapi (fun index note -> note, $"[{index + 1}]") |> dict

    notes |> Array.map (fun note -> if note = "" then "" else marks[note]),
    [ for note in distinct -> $"{marks[note]} {note}" ]

/// Lays out at most so many rows.
let layOut (rowLimit: int) (whole: Frame<int, string>) : Table =
    let frame =
        if whole.RowCount > rowLimit then
            Frame.take rowLimit whole
        else
            whole

    let all = Columns.names frame

    let isNumeric (name: string) =
        List.contains name all
        && Columns.cells name frame
           |> Array.forall (fun cell -> not (cell.IsText || cell.IsFlag))

    let marks, notes =
        footnotes (
            if List.contains "note" all then
                Columns.texts "note" frame
            else
                [||]
        )

    let column (name: string) =
        let numeric = name <> "note" && isNumeric name

        {
            Name = name
            Numeric = numeric
            Entries =
                if name = "note" then marks
                elif numeric then rounded name frame isNumeric
                else Columns.texts name frame
        }

    {
        Columns =
            shown frame
            |> List.filter (fun name -> name <> "note" || not notes.IsEmpty)
            |> List.map column
        Footnotes =
            [
                if whole.RowCount = 0 then
                    "(no rows)"
                if whole.RowCount > rowLimit then
                    $"(the first {rowLimit} of {whole.RowCount} rows)"
                yield! notes
            ]
    }

/// Pads on the left so that the decimal points line up.
let alignPoints (entries: string array) : string array =
    let wholePart (entry: string) =
        match entry.IndexOfAny [| '.'; 'e' |] with
        | -1 -> entry.Length
        | point -> point

    let widest =
        entries |> Array.fold (fun width entry -> max width (wholePart entry)) 0

    entries
    |> Array.map (fun entry -> String(' ', widest - wholePart entry) + entry)

let private lines (column: Column) : string array =
    let entries =
        if column.Numeric then
            alignPoints column.Entries
        else
            column.Entries |> Array.map Text.oneLine

    let name = Text.oneLine column.Name

    let width =
        entries |> Array.fold (fun width entry -> max width entry.Length) name.Length

    Array.append [| name; String('-', width) |] entries
    |> Array.map _.PadRight(width)

/// Aligned plain text, with no line end after the last line.
let text (rowLimit: int) (frame: Frame<int, string>) : string =
    let table = layOut rowLimit frame

    let rows =
        table.Columns
        |> List.map lines
        |> Array.transpose
        |> Array.map (fun row -> String.Join("  ", row).TrimEnd())

    String.Join('\n', Seq.append rows (List.map Text.oneLine table.Footnotes))
