// Checks DimerLd against exact, published and independently computed values, and prints the tables of
// docs/validation.md.
// dotnet fsi validate.fsx [--only tips --only sampled] [--seeds 100] [--seed 1]
#load "Bootstrap/build.fsx"
#load "Bootstrap/reference.fsx"
#load "Validation/ErrorBars.fsx" "Validation/Dimers.fsx" "Validation/OtherModels.fsx" "Validation/Standard.fsx" "Validation/Drawn.fsx" "Validation/Measurements.fsx" "Validation/Crossings.fsx" "Validation/KilledRuns.fsx"

open Argu
open DimerLd

type Section =
    | Calibration
    | Starved
    | Tips
    | Melting
    | Sampled
    | Energies
    | Small
    | References
    | Large
    | Benchmark
    | Unaided
    | Hurried
    | Random
    | Symmetries
    | Finite
    | Spatial
    | Entropy
    | Ridges
    | Glasses
    | Separation
    | Killed

type Flag =
    | Only of Section
    | Seeds of count: uint32
    | Seed of first: int
    | Kind of name: string
    | [<CustomCommandLine("--models")>] Draws of count: uint32
    | Kills of count: uint32
    | Size of side: int

    interface IArgParserTemplate with
        member flag.Usage: string =
            match flag with
            | Only _ -> "run this section; it may be repeated"
            | Seeds _ -> "the seeds for each calibration of dimers; other models get a sixth as many"
            | Seed _ -> "the first seed"
            | Kind _ -> "only the benchmark's rows of this kind; it may be repeated"
            | Draws _ -> "how many random models"
            | Kills _ -> "how many kills"
            | Size _ -> "only this L, for ridges and separation; it may be repeated"

let flags: ParseResults<Flag> =
    ArgumentParser
        .Create<Flag>("dotnet fsi validate.fsx", errorHandler = ProcessExiter())
        .ParseCommandLine(fsi.CommandLineArgs[1..] |> Array.filter ((<>) "--"))

let first: int = flags.GetResult(Seed, 1)

let seeds (share: int) : int list =
    List.init (max 2 (int (flags.GetResult(Seeds, 100u)) / share)) ((+) first)

let hardPoints: (int * float) list = [ 6, -1.0; 6, 0.5; 6, 1.0; 8, 0.1; 8, 0.3 ]

let smallModels: (ModelFamily * int) list =
    [
        Models.east 0.3, 10
        Models.fa 0.3, 10
        Models.east2d 0.5, 3
        Models.glauber 0.6, 12
        Models.asep 1.0 0.2, 12
    ]

let kinds: string list =
    match flags.GetResults Kind with
    | [] -> [ "active"; "localised"; "collective" ]
    | chosen -> chosen

let sizesOr (all: int list) : int list =
    if flags.Contains Size then flags.GetResults Size else all

let run (section: Section) : bool =
    match section with
    | Calibration ->
        seq { for size, s in hardPoints -> ErrorBars.calibrated (seeds 1) Models.dimers size s }
        |> Checks.report "Calibration"
    | Starved ->
        seq {
            for (size, s), budget in List.allPairs hardPoints [ 0.3; 2.0 ] -> ErrorBars.starved (seeds 6) budget size s
        }
        |> Checks.report "Too little time"
    | Tips -> Dimers.fourTips first |> Checks.report "Four tips"
    | Melting -> Dimers.meltingTips (seeds 6) |> Checks.report "Melting tips"
    | Sampled -> Dimers.sampled first |> Checks.report "Sampled references"
    | Energies -> Dimers.quantumEnergies first |> Checks.report "Quantum dimer energies"
    | Small ->
        seq {
            for (family, size), s in List.allPairs smallModels [ -0.3; 0.3 ] ->
                ErrorBars.calibrated (seeds 6) family size s
        }
        |> Checks.report "Calibration of the other models"
    | References -> OtherModels.references first |> Checks.report "References of the other models"
    | Large -> OtherModels.selfAveraging (seeds 6) |> Checks.report "Large lattices"
    | Benchmark ->
        Standard.run kinds true 60.0 first
        |> Checks.report "The benchmark, with declared starts"
    | Unaided ->
        Standard.run kinds false 60.0 (first + 1)
        |> Checks.report "The benchmark, with no declared start"
    | Hurried ->
        Standard.run kinds true 5.0 (first + 2)
        |> Checks.report "The benchmark at 5 seconds a point"
    | Random ->
        Drawn.againstExact (int (flags.GetResult(Draws, 300u))) first
        |> Checks.report "Random models"
    | Symmetries -> Drawn.symmetries first |> Checks.report "Equivalent declarations"
    | Finite -> Measurements.finiteTime (seeds 5) |> Checks.report "Finite times"
    | Spatial -> Measurements.spatial (seeds 8) |> Checks.report "Profiles and correlations"
    | Entropy -> Measurements.fluctuationTheorem first |> Checks.report "The fluctuation theorem"
    | Ridges ->
        Crossings.dimers (sizesOr [ 12; 16; 24; 32 ]) first
        |> Checks.report "The dimers' transitions"
    | Glasses ->
        Crossings.chains first
        |> Checks.report "The transitions of the East and FA chains"
    | Separation ->
        Crossings.separation (sizesOr [ 8; 12; 16; 24 ]) first
        |> Checks.report "Phase separation"
    | Killed ->
        KilledRuns.run (int (flags.GetResult(Kills, 200u))) first
        |> Checks.report "Kills"

let sections: Section list =
    match flags.GetResults Only with
    | [] ->
        [
            Calibration
            Starved
            Tips
            Melting
            Sampled
            Energies
            Small
            References
            Large
            Benchmark
            Unaided
            Hurried
            Random
            Symmetries
            Finite
            Spatial
            Entropy
            Ridges
            Glasses
            Separation
            Killed
        ]
    | chosen -> chosen

exit (if sections |> List.map run |> List.forall id then 0 else 1)
