// Measures the figures of docs/performance.md. Run it on an idle machine.
// dotnet fsi benchmark.fsx [the path of a built C++ baseline] [--only jumps]; --help lists the other flags.
#load "Bootstrap/build.fsx"
#load "Bootstrap/reference.fsx"
#load "Benchmark/Jumps.fsx" "Benchmark/Efficiency.fsx" "Benchmark/Overheads.fsx" "Benchmark/Release.fsx" "Benchmark/Cloning.fsx"
#load "Benchmark/Chains.fsx" "Benchmark/Times.fsx"

open System.IO
open Argu

[<RequireQualifiedAccess>]
type Section =
    | Jumps
    | Scaling
    | Efficiency
    | Overheads
    | Sweeps
    | Large
    | Waves
    | Times
    | Threads
    | Cloning
    | Chains
    | Hard

type Flag =
    | [<MainCommand>] Baseline of program: string
    | Only of Section
    | [<CustomCommandLine("--release")>] OtherCheckout of folder: string
    | [<CustomCommandLine("--cloning")>] CloningPeer of program: string
    | [<CustomCommandLine("--dmrg")>] DmrgPeer of program: string
    | Step of field: float
    | Size of side: int
    | Field of s: float
    | Seed of first: int
    | Seeds of count: int
    | Seconds of each: float
    | Learning of each: float

    interface IArgParserTemplate with
        member flag.Usage: string =
            match flag with
            | Baseline _ -> "a built C++ baseline, to time side by side"
            | Only _ -> "run this section; it may be repeated"
            | OtherCheckout _ -> "another checkout, for the sections sweeps, large, waves and scaling"
            | CloningPeer _ -> "a built C++ cloning program, for the section cloning"
            | DmrgPeer _ -> "a DMRG program, for the section chains"
            | Step _ -> "the step between the fields of the section sweeps"
            | Size _ -> "measure efficiency only at this L: 6, 8 or 24"
            | Field _ -> "measure efficiency only at this s"
            | Seed _ -> "the seed of the sections waves, times and threads"
            | Seeds _ -> "the seeds behind each variance"
            | Seconds _ -> "the CPU seconds of each run under a given guide, or in the section hard"
            | Learning _ -> "the CPU seconds of each run that learns its guide; 0 leaves those out"

let flags: ParseResults<Flag> =
    ArgumentParser
        .Create<Flag>("dotnet fsi benchmark.fsx", errorHandler = ProcessExiter())
        .ParseCommandLine(fsi.CommandLineArgs[1..] |> Array.filter ((<>) "--"))

let baseline: string option =
    flags.TryGetResult Baseline |> Option.map Path.GetFullPath

let seeds: int = flags.GetResult(Seeds, 16)

let efficiencyCases: (int * float * int) list =
    Efficiency.chosen (flags.TryGetResult Size) (flags.TryGetResult Field)

if efficiencyCases.IsEmpty then
    eprintfn "Efficiency is measured only at L = 24 with s = -1 or -0.1, at L = 8 with 0.5, and at L = 6 with 1."
    exit 2

if seeds < 2 || not (Option.forall File.Exists baseline) then
    eprintfn "The benchmark needs at least two seeds, and a baseline that exists if one is named."
    exit 2

/// The path that a section compares with.
let needed (path: string option) (flag: string) : string =
    match path |> Option.filter Path.Exists with
    | Some found -> Path.GetFullPath found
    | None ->
        eprintfn $"That section needs %s{flag} with a path that exists."
        exit 2

for section in
    (if flags.Contains Only then
         flags.GetResults Only
     else
         [
             Section.Jumps
             Section.Scaling
             Section.Efficiency
             Section.Overheads
             Section.Chains
             Section.Hard
             Section.Times
             Section.Threads
             if flags.Contains OtherCheckout then
                 Section.Sweeps
                 Section.Large
                 Section.Waves
             if flags.Contains CloningPeer then
                 Section.Cloning
         ]) do
    match section with
    | Section.Jumps -> Jumps.run baseline
    | Section.Scaling ->
        Jumps.scaling ()

        if flags.Contains OtherCheckout then
            Jumps.against (needed (flags.TryGetResult OtherCheckout) "--release")
    | Section.Efficiency ->
        let learning =
            Some(flags.GetResult(Learning, 60.0))
            |> Option.filter (fun seconds -> seconds > 0.0)

        Efficiency.run baseline efficiencyCases seeds (flags.GetResult(Seconds, 3.0)) learning
    | Section.Overheads -> Overheads.run ()
    | Section.Sweeps ->
        Release.sweeps (needed (flags.TryGetResult OtherCheckout) "--release") (flags.GetResult(Step, 0.1))
    | Section.Large -> Release.large (needed (flags.TryGetResult OtherCheckout) "--release")
    | Section.Waves -> Release.waves (needed (flags.TryGetResult OtherCheckout) "--release") (flags.GetResult(Seed, 1))
    | Section.Times -> Times.run (flags.GetResult(Seed, 1))
    | Section.Threads -> Overheads.ofOnePoint (flags.GetResult(Seed, 1))
    | Section.Chains ->
        Chains.run (
            flags.TryGetResult DmrgPeer
            |> Option.map (fun path -> needed (Some path) "--dmrg")
        )
    | Section.Hard -> Chains.hard (flags.GetResult(Seconds, 60.0))
    | Section.Cloning -> Cloning.run (needed (flags.TryGetResult CloningPeer) "--cloning")
