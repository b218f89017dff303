/// Splits text into records and fields. TextFieldParser will not do: it drops the empty lines inside a quoted
/// field, does not tell which fields were quoted, and takes a run of spaces for several separators.
module internal DimerLd.Tables.Records

open System
open System.Text.RegularExpressions

[<Struct>]
type Field = { Value: string; Quoted: bool }

type Record =
    {
        Line: int
        /// Of a comment, the fields after its marker, since numpy and gnuplot put the header there.
        Fields: Field array
        Comment: bool
        /// A quote was opened and not closed at the end of its field.
        Broken: bool
    }

// A spreadsheet's #N/A or #DIV/0! in the first column is a value.
let private commentMarker = Regex @"\G[ \t]*(#(?!N/A|[A-Z/0]+[!?])#*|%+|//|```)"

// Between spaces, "0.16 ± 0.01" and "0.16 (1)" are still one field.
let private errorAfterSpace =
    Regex(
        $@"\G(?:[ \t]+{Measured.PlusMinus}[ \t]*\S+|(?<=\S{Measured.PlusMinus})[ \t]+\S+"
        + @"|(?<=[0-9])[ \t]+\([0-9.,]+\)\S*)"
    )

let private isLineEnd (character: char) : bool = character = '\n' || character = '\r'

/// A separator of ' ' stands for any run of white space.
type private Scanner(text: string, separator: char) =
    let mutable position = 0
    let mutable line = 1
    let mutable broken = false

    let isSeparator (character: char) =
        if separator = ' ' then
            Char.IsWhiteSpace character
        else
            character = separator

    let endsLine (index: int) =
        index >= text.Length || isLineEnd text[index]

    let endsField (index: int) =
        endsLine index || isSeparator text[index]

    let rec afterPadding (index: int) =
        if
            not (endsLine index)
            && Char.IsWhiteSpace text[index]
            && (separator = ' ' || text[index] <> separator)
        then
            afterPadding (index + 1)
        else
            index

    let rec closingQuote (index: int) =
        match text.IndexOf('"', index) with
        | quote when quote >= 0 && quote + 1 < text.Length && text[quote + 1] = '"' -> closingQuote (quote + 2)
        | quote -> quote

    let advance (target: int) =
        for index in position .. target - 1 do
            if
                text[index] = '\n'
                || (text[index] = '\r' && (index + 1 = text.Length || text[index + 1] <> '\n'))
            then
                line <- line + 1

        position <- target

    let bare () =
        let start = position

        while not (endsField position) do
            position <- position + 1

        if separator = ' ' then
            position <- position + errorAfterSpace.Match(text, position).Length

        {
            Value = text.AsSpan(start, position - start).Trim().ToString()
            Quoted = false
        }

    let field (comment: bool) =
        position <- afterPadding position

        if comment || endsLine position || text[position] <> '"' then
            bare ()
        else
            match closingQuote (position + 1) with
            | close when close >= 0 && (endsField (close + 1) || endsField (afterPadding (close + 1))) ->
                let value = text.Substring(position + 1, close - position - 1).Replace("\"\"", "\"")

                advance (
                    if separator = ' ' then
                        close + 1
                    else
                        afterPadding (close + 1)
                )

                { Value = value; Quoted = true }
            | _ ->
                broken <- true
                bare ()

    member _.AtEnd: bool = position >= text.Length

    /// Fields past the limit are read and not kept, which bounds the memory for a file that is one long line.
    member _.Next(fieldLimit: int) : Record =
        let start = line
        let marker = commentMarker.Match(text, position)
        position <- position + marker.Length
        broken <- false
        let fields = ResizeArray [ field marker.Success ]

        while not (endsLine (if separator = ' ' then afterPadding position else position)) do
            position <- position + 1
            let next = field marker.Success

            if fields.Count < fieldLimit then
                fields.Add next

        advance (min text.Length (afterPadding position + 1))

        {
            Line = start
            Fields = fields.ToArray()
            Comment = marker.Success
            Broken = broken
        }

[<Literal>]
let MaxColumns = 1000

/// Dashes alone are a rule under the header, or a row of units for pure numbers.
let private holdsAnything (field: Field) : bool =
    if field.Quoted then
        field.Value <> ""
    else
        field.Value.Trim('-', '=') <> ""

/// The records that hold anything, read as they are asked for.
let read (separator: char) (text: string) : Record seq =
    seq {
        let scanner = Scanner(text, separator)

        while not scanner.AtEnd do
            let record = scanner.Next(MaxColumns + 1)

            if record.Fields |> Array.exists holdsAnything then
                record
    }
