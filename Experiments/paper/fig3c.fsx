/// How fast TPS finds the inactive phase at s = 1. Each curve is a mean over 16 chains that start in equilibrium.
module Fig3c

#load "solvable.fsx"

open DimerLd
open DimerLd.Core.Sampling.FixedTime
open DimerLd.Networks
open Panel
open Solvable

let private compute (run: Run) =
    let chains = 16

    let settings =
        PathSettings(
            time,
            Chains = chains,
            Iterations = chains * run.Choose(100_000, 10_000),
            LongestMove = longestMove,
            Seed = run.Seed,
            Threads = System.Environment.ProcessorCount
        )

    let under (network: string) =
        Paths.run Models.dimers size (trained (run, network, Objective.Classifier, 1.0)).Guide settings 1.0

    let exact = Exact.finiteTimeK Models.dimers size time 1.0

    table
        [
            for name, result in
                [
                    "standard TPS", Paths.anneal Models.dimers size settings [ 1.0 ] |> List.exactlyOne
                    "CNN, classifier", under cnn
                    "window, classifier", under window
                ] do
                yield! Paths.progress result |> labelled [ ("sampler", name) ]

            for iteration in [ 1; settings.Iterations / chains ] do
                [ "sampler", "exact"; "iteration", iteration; "k", exact ]
        ]

let private draw (progress: Table) =
    [
        progress
        |> Plot.curves "iteration" "k" [ "sampler" ]
        |> Plot.style SeriesStyle.LineAndMarkers
        |> Plot.styleWhere "sampler" "exact" SeriesStyle.Dashed
        |> Plot.logarithmicX
        |> Plot.logarithmic
        |> Plot.title "Convergence at L = 6 and s = 1"
        |> Plot.axes "TPS iterations of each chain" "k since the point before"
        |> Report.chart
    ]

let panel: Panel =
    {
        Name = "3c"
        Title = "convergence at s = 1"
        Compute = compute
        Draw = draw
    }
