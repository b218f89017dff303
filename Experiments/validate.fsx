// Checks DimerLd against exact, published and independently computed values, and prints the table of
// docs/validation.md.
// dotnet fsi validate.fsx [--only drawn --only tips] [--seed 1]
#load "Bootstrap/build.fsx"
#load "Bootstrap/reference.fsx"
#load "Validation/ErrorBars.fsx" "Validation/Dimers.fsx" "Validation/OtherModels.fsx" "Validation/Standard.fsx" "Validation/Equivalents.fsx" "Validation/Measurements.fsx" "Validation/Crossings.fsx" "Validation/Lattices.fsx" "Validation/KilledRuns.fsx"

open Argu
open DimerLd

type Section =
    | Drawn
    | Calibration
    | Scatter
    | Slow
    | Benchmark
    | Tips
    | Energies
    | Starved
    | Sampled
    | References
    | Large
    | Unaided
    | Hurried
    | Symmetries
    | Finite
    | Spatial
    | Entropy
    | Ridges
    | Glasses
    | Separation
    | Geometries
    | Killed

type Flag =
    | Only of Section
    | Seeds of count: uint32
    | Seed of first: int
    | Kind of name: string
    | [<CustomCommandLine("--models")>] Draws of count: uint32
    | Seconds of limit: float
    | Kills of count: uint32
    | Size of side: int

    interface IArgParserTemplate with
        member flag.Usage: string =
            match flag with
            | Only _ -> "run this section; it may be repeated"
            | Seeds _ -> "how many seeds each repeated point gets"
            | Seed _ -> "the first seed"
            | Kind _ -> "only the benchmark's rows of this kind; it may be repeated"
            | Draws _ -> "how many random models"
            | Seconds _ -> "the seconds of each point of the section slow"
            | Kills _ -> "how many kills"
            | Size _ -> "only this L, for ridges and separation; it may be repeated"

let flags: ParseResults<Flag> =
    ArgumentParser
        .Create<Flag>("dotnet fsi validate.fsx", errorHandler = ProcessExiter())
        .ParseCommandLine(fsi.CommandLineArgs[1..] |> Array.filter ((<>) "--"))

let first: int = flags.GetResult(Seed, 1)

let seeds (usual: int) : int list =
    List.init (max 2 (int (flags.GetResult(Seeds, uint32 usual)))) ((+) first)

let kinds: string list =
    match flags.GetResults Kind with
    | [] -> [ "active"; "localised"; "collective" ]
    | chosen -> chosen

let sizesOr (all: int list) : int list =
    if flags.Contains Size then flags.GetResults Size else all

let verdicts (section: Section) : Checks.Verdict seq =
    match section with
    | Drawn -> ErrorBars.drawn (int (flags.GetResult(Draws, 150u))) first
    | Calibration -> ErrorBars.smallDimers (seeds 5)
    | Scatter -> ErrorBars.scatter (seeds 8)
    | Slow -> ErrorBars.slowModes (flags.GetResult(Seconds, 30.0)) first
    | Benchmark -> Standard.run kinds true 60.0 first
    | Tips -> Dimers.fourTips first
    | Energies -> Dimers.quantumEnergies first
    | Starved -> ErrorBars.starved (seeds 8)
    | Sampled -> Dimers.againstPeer first
    | References -> OtherModels.references first
    | Large -> OtherModels.selfAveraging (seeds 8)
    | Unaided -> Standard.run kinds false 60.0 (first + 1)
    | Hurried -> Standard.run kinds true 5.0 (first + 2)
    | Symmetries -> Equivalents.symmetries first
    | Finite -> Measurements.finiteTime (seeds 20)
    | Spatial -> Measurements.spatial (seeds 12)
    | Entropy -> Measurements.fluctuationTheorem first
    | Ridges -> Crossings.dimers (sizesOr [ 12; 16; 24; 32 ]) first
    | Glasses -> Crossings.chains first
    | Separation -> Crossings.separation (sizesOr [ 8; 12; 16; 24 ]) first
    | Geometries ->
        Seq.concat
            [
                Lattices.known first Method.Automatic
                Lattices.known first Method.Cloning
                Lattices.closedForms first
                Lattices.large first
            ]
    | Killed -> KilledRuns.run (int (flags.GetResult(Kills, 200u))) first

let sections: Section list =
    match flags.GetResults Only with
    | [] -> [ Drawn; Calibration; Scatter; Slow; Benchmark ]
    | chosen -> chosen

let passes (section: Section) : bool =
    Checks.report ($"%A{section}".ToLowerInvariant()) (verdicts section)

printfn "| section | case | found | |\n|---|---|---|---|"

exit (
    if sections |> List.map passes |> List.forall id then
        0
    else
        1
)
