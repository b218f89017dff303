/// The records of a table as CsvHelper splits them, with comments told from rows.
module internal DimerLd.Tables.Records

open System.Collections.Generic
open System.Text.RegularExpressions
open CsvHelper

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

[<Literal>]
let MaxColumns = 1000

// A spreadsheet's #N/A or #DIV/0! in the first column is a value.
let private commentMarker =
    Regex @"^[ \t]*(#(?!N/A|[A-Z/0]+[!?])#*|%+|//|```)[ \t]*"

// The spaces in quotes, in "0.16 ± 0.01" and in "0.16 (1)" separate nothing, nor do those at the ends of a line.
let private gaps =
    Regex(
        $"""(?<kept>(?<!\S)"(?:[^"\r\n]|"")*"(?!\S)|(?<=\S)[ \t]*{Measured.PlusMinus}[ \t]*(?=\S)"""
        + @"|(?<=[0-9])[ \t]+\([0-9.,]+\))|(?<=\S)(?<gap>[^\S\r\n]+)(?=\S)|[^\S\r\n]+"
    )

/// Stands for a run of white space, since CsvHelper splits at one character.
[<Literal>]
let private Gap = '\031'

let private markGaps (text: string) : string =
    gaps.Replace(
        text,
        fun found ->
            if found.Groups["gap"].Success then
                string<char> Gap
            else
                found.Groups["kept"].Value
    )

let private current (reader: CsvReader) (line: int) (isBroken: bool) : Record * bool =
    let raw = reader.Current.ToString()
    let isComment = commentMarker.IsMatch raw

    let field (index: int) =
        let value = reader.GetString index

        let quoted =
            raw.Contains '"' && raw.Contains("\"" + value.Replace("\"", "\"\"") + "\"")

        let text =
            if isComment && index = 0 then
                commentMarker.Replace(value, "")
            else
                value

        let spaced =
            if reader.Separator = Gap then
                text.Replace(Gap, ' ')
            else
                text

        {
            Value = (if quoted then spaced else spaced.Trim())
            Quoted = quoted
        }

    let fields = Array.init (min reader.FieldCount (MaxColumns + 1)) field
    let markerIsField = isComment && reader.Separator = Gap && fields[0].Value = ""

    {
        Line = line
        Fields = (if markerIsField then fields[1..] else fields)
        Comment = isComment
        Broken = isBroken
    },
    (isComment || isBroken) && raw.IndexOfAny [| '\r'; '\n' |] >= 0

let rec private split (separator: char) (linesAbove: int) (text: string) : Record seq =
    seq {
        let broken = HashSet<int64>()

        let options =
            CsvReaderOptions(
                Separator = separator,
                HasHeader = false,
                TrimWhitespace = true,
                TrackLineNumbers = true,
                OnMalformedRecord =
                    fun found ->
                        if found.Reason <> CsvMalformedReason.StrayQuote then
                            broken.Add found.LineNumber |> ignore
            )

        use reader = CsvReader.FromText(text, options)
        let mutable overran = false

        while not overran && reader.Read() do
            let record, overruns =
                current reader (linesAbove + int reader.LineNumber) (broken.Contains reader.LineNumber)

            overran <- overruns
            yield record

        // A lone quote in a comment or a title must not swallow the rows below it.
        if overran then
            let line = int reader.LineNumber
            yield! split separator (linesAbove + line) (Regex(@"\r\n?|\n").Split(text, line + 1) |> Array.last)
    }

/// Dashes alone are a rule under the header, or a row of units for pure numbers.
let private holdsAnything (field: Field) : bool =
    (if field.Quoted then
         field.Value
     else
         field.Value.Trim('-', '='))
    <> ""

/// The records that hold anything, read as they are asked for. A separator of ' ' stands for any run of white space.
let read (separator: char) (text: string) : Record seq =
    (if separator = ' ' then
         split Gap 0 (markGaps text)
     else
         split separator 0 text)
    |> Seq.filter (_.Fields >> Array.exists holdsAnything)
