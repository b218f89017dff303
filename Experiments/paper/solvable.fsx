/// The settings and the networks that the panels at L = 6 share.
module Solvable

#load "panel.fsx"

open DimerLd
open DimerLd.Core.Learning
open DimerLd.Core.Sampling.FixedTime
open DimerLd.Networks
open Panel

let size: int = 6

/// The length of trajectories, which the paper does not give.
let time: float = 50.0

/// The most time that one move of TPS grows.
let longestMove: float = 10.0

let fields (run: Run) : float list =
    run.Choose([ -1.0 .. 0.25..1.0 ], [ -1.0 .. 0.5..1.0 ])

let paths (iterations: int) (run: Run) : PathSettings =
    PathSettings(
        time,
        Iterations = iterations,
        LongestMove = longestMove,
        Seed = run.Seed,
        Threads = System.Environment.ProcessorCount
    )

/// The paper's 10⁵ trajectories a field.
let budget (run: Run) : PathSettings = paths (run.Choose(100_000, 8_000)) run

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

/// A guide's normalised ℓ against the rank of the exact one. To keep tables small it gives every 50th configuration
/// and the 200 of highest rank.
let ranked (s: float) (guide: Guide) : Table =
    let weights = Exact.weights Models.dimers size guide
    let exact = Exact.weights Models.dimers size (Exact.guide Models.dimers size s)

    table
        [
            for rank, index in
                Array.init exact.Length id
                |> Array.sortBy (fun index -> exact[index], index)
                |> Array.indexed do
                if rank % 50 = 0 || rank >= exact.Length - 200 then
                    [ "rank", box (rank + 1); "weight", weights[index] ]
        ]
