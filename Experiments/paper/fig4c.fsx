/// The distributions behind four of the rounds of figure 4b.
module Fig4c

#load "fig4b.fsx"

open DimerLd
open Panel
open Solvable

let private compute (run: Run) =
    table
        [
            for network in [ cnn; window ] do
                for round in [ 0; 1; 2; Fig4b.rounds run ] do
                    let guide = Fig4b.guides (run, network) |> List.item round
                    yield! ranked 1.0 guide |> labelled [ "network", network; "guide", $"round %d{round}" ]

                yield!
                    ranked 1.0 (Exact.guide Models.dimers size 1.0)
                    |> labelled [ "network", network; "guide", "exact" ]
        ]

let private draw (weights: Table) =
    [
        for network in [ cnn; window ] ->
            weights
            |> where "network" network
            |> Plot.curves "rank" "weight" [ "guide" ]
            |> Plot.styleWhere "guide" "exact" SeriesStyle.Line
            |> Plot.logarithmic
            |> Plot.title $"Feedback at s = 1: %s{network}"
            |> Plot.axes "configuration, by rank of the exact ℓ" "ℓ / Σℓ"
            |> Report.chart
    ]

let panel: Panel =
    {
        Name = "4c"
        Title = "ℓ in selected rounds"
        Compute = compute
        Draw = draw
    }
