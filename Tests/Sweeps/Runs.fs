/// The sweep that these tests run, in this process or in others, and the parts of its results that must repeat.
module DimerLd.Tests.Sweeps.Runs

open Deedle
open DimerLd

let declared: Sweep =
    sweep {
        sizes [ 4 ]
        fields [ -0.5; 0.5 ]
        guide (Feedback.withGuide (Guides.escapeRate 0.0))
        error 0.02
        threads 1
    }

/// What sweep.fsx does, without the seconds that fsi takes to start.
let main (commandLine: string array) : int =
    Script.main commandLine "results" declared

/// Everything but the times.
let numbers (frame: Frame<int, string>) : string list list =
    [
        for row in frame.Rows.Values ->
            [
                for column in [ "L"; "s"; "theta"; "theta_err"; "k"; "k_err"; "status"; "chi"; "columnar" ] ->
                    match row.TryGet column |> OptionalValue.asOption with
                    | Some(:? float as value) -> value.ToString("R", System.Globalization.CultureInfo.InvariantCulture)
                    | other -> $"%O{Option.toObj other}"
            ]
    ]

let texts (column: string) (frame: Frame<int, string>) : string list =
    List.ofArray (Tables.Columns.texts column frame)

let floats (column: string) (frame: Frame<int, string>) : float list =
    List.ofArray (Tables.Columns.numbers column frame)

let flagged (words: string) : Sweep =
    Flags.apply (Flags.parse (Array.append [| "sweep.fsx" |] (words.Split ' '))) declared
