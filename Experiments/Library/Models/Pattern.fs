/// Patterns as text: a number for each site's state, `.` for any state, `|` for a site past a closed edge, `?` for a
/// state that a function is told, `/` between rows and `//` between layers.
module internal DimerLd.Pattern

open System
open System.Text.RegularExpressions
open DimerLd.Core.Models

/// The state of a site that is marked `?`, until it is filled in.
[<Literal>]
let Unknown = -2

/// The state at each offset, or None for a dot.
let private parse (notation: Notation) (allowsUnknown: bool) (text: string) : (Site * int option) list =
    let state (symbol: string) =
        match symbol with
        | "." -> None
        | "|" -> Some Alphabet.Edge
        | "?" when allowsUnknown -> Some Unknown
        | "?" -> Declared.refuse $"The pattern '{text}' holds '?', which only Moves.ofFunction and energies take."
        | number when Char.IsAsciiDigit number[0] && number.Length < 9 -> Some(int number)
        | other ->
            Declared.refuse
                $"The pattern '{text}' holds '{other}': use digits, '.' for any state, '|' for an edge and '/' between rows."

    let symbols (row: string) =
        [|
            for found in Regex.Matches(row, if notation.IsSpaced then @"[0-9]+|\S" else @"\S") -> state found.Value
        |]

    let layers =
        text.Split "//" |> Array.map (fun layer -> Array.map symbols (layer.Split '/'))

    let length, each = (Array.head layers[0]).Length, notation.Sublattices

    if layers |> Array.exists (Array.exists (fun row -> row.Length <> length)) then
        Declared.refuse $"The rows of the pattern '{text}' differ in length: fill them with '.'."

    if length % each <> 0 then
        Declared.refuse
            $"A row of the pattern '{text}' must list all {each} sites of each cell: fill it with '.', or use Moves.onSites."

    [
        for z, rows in Seq.indexed layers do
            for y, row in Seq.indexed rows do
                for at, found in Seq.indexed row -> Site(at / each, y, z, at % each), found
    ]

let sites (notation: Notation) (allowsUnknown: bool) (pattern: string) : SiteState list =
    parse notation allowsUnknown pattern
    |> List.choose (fun (site, state) -> state |> Option.map (fun state -> SiteState(site, state)))

let changes (notation: Notation) (allowsUnknown: bool) (before: string) (after: string) : SiteChange list =
    let olds, news =
        parse notation allowsUnknown before, parse notation allowsUnknown after

    if List.map fst olds <> List.map fst news then
        Declared.refuse $"The pattern '{before}' and its replacement '{after}' differ in shape."

    let change (site: Site, old) (_, next) =
        match old, next with
        | Some state, (None | Some Unknown) -> Some(SiteChange(site, state, state))
        | None, None -> None
        | (None | Some Unknown), Some _ ->
            Declared.refuse
                $"The replacement '{after}' sets a site that '{before}' leaves open: write a rule for each state."
        | Some state, Some next -> Some(SiteChange(site, state, next))

    List.map2 change olds news |> List.choose id
