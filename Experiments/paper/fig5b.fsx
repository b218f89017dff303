/// The acceptance of TPS at L = 6: against s in the runs of figure 3b, and against the time of the cut at s = 1.
module Fig5b

#load "fig3b.fsx"

open DimerLd
open DimerLd.Core.Sampling.FixedTime
open Panel
open Solvable

let private byField (run: Run) : (string * obj) list list =
    let doob =
        Map.find "Doob" (Map(Fig3b.sampled run))
        |> List.map (fun result -> result.Field, result.Acceptance)
        |> Map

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
        PathSettings(time, Iterations = run.Choose(400_000, 20_000), Seed = run.Seed, Threads = threads)

    let results =
        [
            "standard TPS", Paths.anneal Models.dimers size settings [ 0.25; 0.5; 0.75; 1.0 ] |> List.last
            for name, guideAt in dynamics run do
                name, Paths.run Models.dimers size (guideAt 1.0) settings 1.0
        ]

    [
        for name, result in results do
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
