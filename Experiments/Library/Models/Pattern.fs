/// Patterns as text: a digit for each site's state, `.` for any state, `|` for a site past a closed edge, `?` for a
/// state that a function is told, `/` between rows, and spaces at will.
module internal DimerLd.Pattern

open System
open DimerLd.Core.Models

/// The state of a site that is marked `?`, until it is filled in.
[<Literal>]
let Unknown = -2

/// The state at each offset, or None for a dot.
let private parse (allowsUnknown: bool) (text: string) : ((int * int) * int option) list =
    let state symbol =
        match symbol with
        | '.' -> None
        | '|' -> Some Alphabet.Edge
        | '?' when allowsUnknown -> Some Unknown
        | '?' -> Declared.refuse $"The pattern '{text}' holds '?', which only Moves.ofFunction and energies take."
        | digit when Char.IsAsciiDigit digit -> Some(int digit - int '0')
        | other ->
            Declared.refuse
                $"The pattern '{text}' holds '{other}': use digits, '.' for any state, '|' for an edge and '/' between rows."

    let rows = text.Split '/' |> Array.map (String.filter (Char.IsWhiteSpace >> not))

    if rows |> Array.exists (fun row -> row.Length <> rows[0].Length) then
        Declared.refuse $"The rows of the pattern '{text}' differ in length: fill them with '.'."

    [
        for y, row in Seq.indexed rows do
            for x, symbol in Seq.indexed row -> (x, y), state symbol
    ]

let sites (allowsUnknown: bool) (pattern: string) : SiteState list =
    parse allowsUnknown pattern
    |> List.choose (fun ((x, y), state) -> state |> Option.map (fun state -> SiteState(x, y, state)))

let changes (allowsUnknown: bool) (before: string) (after: string) : SiteChange list =
    let olds, news = parse allowsUnknown before, parse allowsUnknown after

    if List.map fst olds <> List.map fst news then
        Declared.refuse $"The pattern '{before}' and its replacement '{after}' differ in shape."

    let change ((x, y), old) (_, next) =
        match old, next with
        | Some state, (None | Some Unknown) -> Some(SiteChange(x, y, state, state))
        | None, None -> None
        | (None | Some Unknown), Some _ ->
            Declared.refuse
                $"The replacement '{after}' sets a site that '{before}' leaves open: write a rule for each state."
        | Some state, Some next -> Some(SiteChange(x, y, state, next))

    List.map2 change olds news |> List.choose id
