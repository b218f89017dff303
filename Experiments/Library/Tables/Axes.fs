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

/// The columns of the parameters that vary, and the time if it does.
let varying (frame: Frame<int, string>) : string list =
    let names = Columns.names frame
    let distinct (name: string) = Array.distinct (Columns.texts name frame)
    let sets = distinct "parameters" |> Array.map assignments

    let differs (key: string) =
        (sets |> Array.distinctBy (List.filter (fst >> (=) key))).Length > 1

    List.distinct
        [
            for key in sets |> Seq.collect (List.map fst) |> Seq.filter differs do
                [ Prefix + key; key ]
                |> List.tryFind (fun name -> List.contains name names)
                |> Option.defaultValue "parameters"
            if List.contains Time names && (distinct Time).Length > 1 then
                Time
        ]
