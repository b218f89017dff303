/// Patterns as text: a digit for each site's state, `.` for any state, `/` between rows, and spaces at will.
module internal DimerLd.Pattern

open System
open DimerLd.Core.Models

/// The state at each offset, or None for a dot.
let private parse (text: string) : ((int * int) * int option) list =
    let state symbol =
        match symbol with
        | '.' -> None
        | digit when Char.IsAsciiDigit digit -> Some(int digit - int '0')
        | other ->
            Declared.refuse $"The pattern '{text}' holds '{other}': use digits, '.' for any state and '/' between rows."

    let rows = text.Split '/' |> Array.map (String.filter (Char.IsWhiteSpace >> not))

    if rows |> Array.exists (fun row -> row.Length <> rows[0].Length) then
        Declared.refuse $"The rows of the pattern '{text}' differ in length: fill them with '.'."

    [
        for y, row in Seq.indexed rows do
            for x, symbol in Seq.indexed row -> (x, y), state symbol
    ]

let term (pattern: string) (value: float) : LocalTerm =
    let sites =
        parse pattern
        |> List.choose (fun ((x, y), state) -> state |> Option.map (fun state -> SiteState(x, y, state)))

    LocalTerm(List.toArray sites, value)

let rule (increment: float) (before: string, after: string, rate: float) : Rule =
    let olds, news = parse before, parse after

    if List.map fst olds <> List.map fst news then
        Declared.refuse $"The pattern '{before}' and its replacement '{after}' differ in shape."

    let change ((x, y), old) (_, next) =
        match old, next with
        | Some state, _ -> Some(SiteChange(x, y, state, defaultArg next state))
        | None, None -> None
        | None, Some _ ->
            Declared.refuse
                $"The replacement '{after}' sets a site that '{before}' leaves open: write a rule for each state."

    Rule(List.map2 change olds news |> List.choose id |> List.toArray, rate, increment)
