/// The columns that tell the points of a table apart, beside the model, L and s.
module internal DimerLd.Tables.Axes

open System.Text.RegularExpressions
open Deedle

[<Literal>]
let Time = "time"

/// What a parameter's column starts with where its own name is taken.
[<Literal>]
let Prefix = "param_"

/// What the field on a further counted quantity starts with.
[<Literal>]
let FieldPrefix = "s_"

/// The names and values in a text such as `p=1 q=0.5`.
let assignments (parameters: string) : (string * string) list =
    [
        for found in Regex.Matches(parameters, @"(?:^| )(.+?)=([^\s=]+)(?= |$)") ->
            found.Groups[1].Value, found.Groups[2].Value
    ]

/// The columns of the parameters that vary, and the time if it does. All hold numbers.
let numeric (frame: Frame<int, string>) : string list =
    let names = Columns.names frame

    let varies (name: string) =
        (Array.distinct (Columns.texts name frame)).Length > 1

    let sets =
        Columns.texts "parameters" frame |> Array.distinct |> Array.map assignments

    let differs (key: string) =
        (sets |> Array.distinctBy (List.filter (fst >> (=) key))).Length > 1

    [
        for key in sets |> Seq.collect (List.map fst) |> Seq.distinct |> Seq.filter differs do
            yield!
                [ Prefix + key; key ]
                |> List.filter (fun name -> List.contains name names)
                |> List.truncate 1
        if List.contains Time names then
            Time
    ]
    |> List.filter varies

/// The same, with the text of the parameters where those leave rows alike, as in tables joined by hand.
let varying (frame: Frame<int, string>) : string list =
    let columns = numeric frame

    let kinds (names: string list) =
        let cells = [ for name in names -> Columns.texts name frame ]

        Seq.init frame.RowCount (fun row -> [ for column in cells -> column[row] ])
        |> Seq.distinct
        |> Seq.length

    if kinds ("parameters" :: columns) > kinds columns then
        columns @ [ "parameters" ]
    else
        columns
