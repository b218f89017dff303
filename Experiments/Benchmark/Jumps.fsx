/// Jumps per CPU second. The contenders take turns, so that a machine whose speed drifts treats them alike.
module Jumps

#load "Measures.fsx"

open System.Diagnostics
open System.IO
open TorchSharp
open DimerLd
open Measures

let private turns = 7
let private secondsPerTurn = 0.5

/// The paper's way: for each jump, its CNN looks at every covering that one flip leads to. Only that pass is timed.
let private torchPasses (size: int) (neighbours: int) () =
    DimerLd.Networks.Libtorch.Load()
    use _scope = torch.NewDisposeScope()
    use _noGradients = torch.no_grad ()

    let stage (inputs: int64) : torch.nn.Module<torch.Tensor, torch.Tensor> list =
        [
            torch.nn.Conv2d(inputs, 8L, 2L, Padding.Same, padding_mode = PaddingModes.Circular)
            torch.nn.ReLU()
            torch.nn.AvgPool2d 2L
        ]

    let head: torch.nn.Module<torch.Tensor, torch.Tensor> list =
        [
            torch.nn.Flatten()
            torch.nn.Linear(int64 (size * size / 2), 128L)
            torch.nn.ReLU()
            torch.nn.Linear(128L, 10L)
            torch.nn.ReLU()
            torch.nn.Linear(10L, 1L)
        ]

    use network = torch.nn.Sequential(Array.ofList (stage 1L @ stage 8L @ head))
    let batch = torch.rand [| int64 neighbours; 1L; int64 size; int64 size |]
    let clock = Stopwatch.StartNew()
    let mutable passes = 0

    while clock.Elapsed.TotalSeconds < secondsPerTurn do
        (network.call batch).Dispose()
        passes <- passes + 1

    float passes / clock.Elapsed.TotalSeconds

let private speedOf (family: ModelFamily) (size: int) (s: float) (guide: Guide) () =
    Guides.speed family size s secondsPerTurn guide

let private windowAlone () =
    let pipeline = Feedback.start (Network.windowWithPairs 3 0) >> Feedback.refine
    (Feedback.run Models.dimers 16 -1.0 1 pipeline).Guide

let run (baseline: string option) : unit =
    let dimers, best, window =
        speedOf Models.dimers, learned Models.dimers 24 -1.0, windowAlone ()

    let east2d, ring = Models.east2d 0.5, Models.glauber (tanh 1.0)

    let peer (program: string) (arguments: obj list) () =
        (valuesFrom program arguments)["jumps_per_second"]

    let contenders =
        [
            for program in Option.toList baseline do
                "C++, unbiased", peer program [ "plain"; 24; secondsPerTurn ]
                "C++, exp(D·R)", peer program [ "sample"; 24; -1; 8; 2.0 * secondsPerTurn ]
            "unbiased", dimers 24 0.0 Guides.none
            "exp(D·R)", dimers 24 -1.0 (Guides.escapeRate 0.225)
            "learned", dimers 24 -1.0 best
            "a TorchSharp pass for each jump", torchPasses 24 186
            "window alone, L = 16", dimers 16 -1.0 window
            "window alone, L = 64", dimers 64 -1.0 window
            "learned, L = 16", dimers 16 -1.0 best
            "learned, L = 64", dimers 64 -1.0 best
            "east2d, learned", speedOf east2d 24 -0.1 (learned east2d 10 -0.1)
            "glauber, learned, L = 576", speedOf ring 576 -0.3 (learned ring 100 -0.3)
        ]

    let timings =
        [
            for _ in 1..turns -> Map [ for name, measure in contenders -> name, measure () ]
        ]

    heading "Jumps per second" [ "dynamics, at L = 24 unless stated"; "median"; "best" ]

    for name, _ in contenders do
        let rates = timings |> List.map (Map.find name)
        line [ name; $"%.3g{median rates}"; $"%.3g{List.max rates}" ]

    heading "Ratios of speeds" [ "dynamics"; "against"; "median ratio" ]

    for name, other in
        [
            "unbiased", "C++, unbiased"
            "learned", "C++, exp(D·R)"
            "learned", "a TorchSharp pass for each jump"
            "window alone, L = 16", "window alone, L = 64"
            "learned, L = 16", "learned, L = 64"
            "east2d, learned", "learned"
            "glauber, learned, L = 576", "learned"
        ] do
        if timings.Head.ContainsKey other then
            line
                [
                    name
                    other
                    $"%.2f{median [ for turn in timings -> turn[name] / turn[other] ]}"
                ]

/// Unbiased jumps on lattices that windows cannot tabulate, at two sizes a factor of ten in sites apart.
let scaling () : unit =
    heading "Millions of unbiased jumps per second" [ "model"; "L"; "smaller"; "larger"; "median ratio" ]

    for family, small, large in
        [
            Models.ka2d, 16, 52
            Models.ka2d, 52, 166
            Models.ssep3d 0.5, 8, 18
            Models.ssep3d 0.5, 18, 39
        ] do
        let speed (size: int) =
            Guides.speed family size 0.0 0.2 Guides.none / 1e6

        let pairs = [ for _ in 1..3 -> speed small, speed large ]

        line
            [
                string<ModelFamily> family
                $"%d{small} and %d{large}"
                $"%.2g{median (List.map fst pairs)}"
                $"%.2g{median (List.map snd pairs)}"
                $"%.2f{median [ for atSmall, atLarge in pairs -> atLarge / atSmall ]}"
            ]

// Each checkout times the guide that it learns itself.
let private dimerScript (checkout: string) : string =
    $"""#load @"%s{Path.Combine(checkout, "Experiments", "Bootstrap", "reference.fsx")}"
open DimerLd
let learned = (Feedback.run Models.dimers 16 -1.0 1 Feedback.learned).Guide
for size in [ 16; 64 ] do
    for name, s, guide in [ "unbiased", 0.0, Guides.none; "learned", -1.0, learned ] do
        printfn "%%s_%%d=%%f" name size (List.max [ for _ in 1..3 -> Guides.speed Models.dimers size s 0.2 guide ])
"""

/// The dimers' jumps against those of another built checkout.
let against (release: string) : unit =
    let folder = Directory.CreateTempSubdirectory "dimerld-benchmark"

    let timed (checkout: string) =
        let script = Path.Combine(folder.FullName, "jumps.fsx")
        File.WriteAllText(script, dimerScript checkout)
        valuesFrom "dotnet" [ "fsi"; script ]

    let pairs = [ for _ in 1..3 -> timed Checkout.root, timed release ]
    folder.Delete(recursive = true)
    heading "Millions of the dimers' jumps per second" [ "guide and L"; "this checkout"; "the other"; "median ratio" ]

    for name in (fst pairs.Head).Keys do
        line
            [
                name.Replace("_", ", ")
                $"%.3g{median [ for ours, _ in pairs -> ours[name] / 1e6 ]}"
                $"%.3g{median [ for _, theirs in pairs -> theirs[name] / 1e6 ]}"
                $"%.2f{median [ for ours, theirs in pairs -> ours[name] / theirs[name] ]}"
            ]
