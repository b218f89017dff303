/// The acceptance of TPS at L = 6: against s in the runs of figure 3b, and against the time of the cut at s = 1.
module Fig5b

#load "fig3b.fsx"

open Deedle
open DimerLd
open DimerLd.Core.Sampling.FixedTime
open DimerLd.Networks
open Panel
open Solvable

let private byField (run: Run) : (string * obj) list list =
    let doob =
        Map
            [
                for result in (Map(Fig3b.sampled run))["Doob"] -> result.Field, result.Acceptance
            ]

    [
        for name, results in Fig3b.sampled run do
            for result in results ->
                [
                    "view", box "field"
                    "sampler", name
                    "s", result.Field
                    "acceptance", result.Acceptance
                    "scaled", box (result.Acceptance / doob[result.Field])
                ]
    ]

let private byCut (run: Run) =
    // Here moves of every length up to T are tried.
    let settings =
        PathSettings(
            time,
            Iterations = run.Choose(200_000, 20_000),
            Seed = run.Seed,
            Threads = System.Environment.ProcessorCount
        )

    let under (guide: Guide) =
        Paths.run Models.dimers size guide settings 1.0

    let learned (network: string) (objective: Objective) =
        under (trained (run, network, objective, 1.0)).Guide

    [
        for name, result in
            [
                "standard TPS", Paths.anneal Models.dimers size settings [ 0.25..0.25..1.0 ] |> List.last
                "CNN, value", learned cnn Objective.Value
                "CNN, classifier", learned cnn Objective.Classifier
                "window, classifier", learned window Objective.Classifier
                "Doob", under (Exact.guide Models.dimers size 1.0)
            ] do
            yield! Paths.byCut result |> labelled [ "view", "cut"; "sampler", name; "s", 1.0 ]
    ]

let private draw (rates: Table) =
    let curves (view: string) (x: string) (y: string) =
        rates
        |> where "view" view
        |> Plot.curves x y [ "sampler" ]
        |> Plot.style SeriesStyle.LineAndMarkers

    [
        curves "field" "s" "scaled"
        |> Plot.title "Acceptance over that of the Doob dynamics"
        |> Plot.axes "s" "scaled acceptance"
        curves "field" "s" "acceptance" |> Plot.title "Acceptance"
        curves "cut" "cut" "acceptance"
        |> Plot.logarithmic
        |> Plot.title "Acceptance at s = 1"
        |> Plot.axes "time from the cut to the end that it removes" "acceptance"
    ]
    |> List.map Report.chart

let panel: Panel =
    {
        Name = "5b"
        Title = "acceptance"
        Compute = (fun run -> table (byField run @ byCut run))
        Draw = draw
    }
