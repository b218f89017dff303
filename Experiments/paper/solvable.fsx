/// The settings and the networks that the panels at L = 6 share.
module Solvable

#load "panel.fsx"

open DimerLd
open DimerLd.Core.Learning
open DimerLd.Networks
open Panel

let size: int = 6

/// The length of trajectories, which the paper does not give.
let time: float = 50.0

/// The most time that one move of TPS grows.
let longestMove: float = 10.0

let fields (run: Run) : float list =
    let step = run.Choose(0.25, 0.5)
    [ -1.0 .. step .. 1.0 ]

let threads: int = System.Environment.ProcessorCount

/// The paper's 10⁴ training samples.
let samples (run: Run) : int = run.Choose(10_000, 2_000)

/// The network of the paper's Fig. 2b.
let cnn: string = "CNN with dropout"

let window: string = "window"

let architectures: (string * Architecture) list =
    [
        "dense with dropout", ImageNetwork.Dense()
        "CNN", ImageNetwork.Cnn(dropout = false)
        cnn, ImageNetwork.Cnn(dropout = true)
        window, Network.window 3
    ]

let objectives: (string * Objective) list =
    [ "value", Objective.Value; "classifier", Objective.Classifier ]

/// A network, by name, after training on the exact ℓ at a field.
let trained: Run * string * Objective * float -> SupervisedResult =
    shared (fun (run, network, objective, s) ->
        (Map architectures)[network]
        |> Supervised.train
            Models.dimers
            size
            s
            run.Seed
            (samples run)
            (Training(Epochs = run.Choose(30, 10)))
            objective)

/// The reference dynamics that TPS is run under, each with its guide at a field.
let dynamics (run: Run) : (string * (float -> Guide)) list =
    [
        for label, network in [ "CNN", cnn; "window", window ] do
            for name, objective in objectives do
                $"%s{label}, %s{name}", (fun s -> (trained (run, network, objective, s)).Guide)

        "Doob", Exact.guide Models.dimers size
    ]

/// The normalised ℓ of some guides, then the exact one, against the rank of the exact one. To keep tables small it
/// gives every 100th configuration and the 200 of highest rank.
let ranked (s: float) (guides: (string * Guide) list) : Table =
    let doob = Exact.guide Models.dimers size s
    let exact = Exact.weights Models.dimers size doob

    let order =
        Array.init exact.Length id |> Array.sortBy (fun index -> exact[index], index)

    table
        [
            for name, guide in guides @ [ ("exact", doob) ] do
                let weights = Exact.weights Models.dimers size guide

                for rank, index in Array.indexed order do
                    if rank % 100 = 0 || rank >= exact.Length - 200 then
                        [ "guide", box name; "rank", box (rank + 1); "weight", weights[index] ]
        ]

let drawRanked (title: string) (weights: Table) : ReportPart =
    weights
    |> Plot.curves "rank" "weight" [ "guide" ]
    |> Plot.styleWhere "guide" "exact" SeriesStyle.Line
    |> Plot.logarithmic
    |> Plot.title title
    |> Plot.axes "configuration, by rank of the exact ℓ" "ℓ / Σℓ"
    |> Report.chart
