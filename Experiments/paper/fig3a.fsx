/// The learned ℓ against the exact one, configuration by configuration.
module Fig3a

#load "solvable.fsx"

open DimerLd
open Panel
open Solvable

let private compute (run: Run) =
    table
        [
            for s in [ -1.0; 1.0 ] do
                for network, (name, objective) in List.allPairs [ cnn; window ] objectives do
                    let guide = (trained (run, network, objective, s)).Guide
                    yield! ranked s guide |> labelled [ "s", s; "guide", $"%s{network}, %s{name}" ]

                yield!
                    ranked s (Exact.guide Models.dimers size s)
                    |> labelled [ "s", s; "guide", "exact" ]
        ]

let private draw (weights: Table) =
    [
        for s in [ -1.0; 1.0 ] ->
            weights
            |> where "s" s
            |> Plot.curves "rank" "weight" [ "guide" ]
            |> Plot.styleWhere "guide" "exact" SeriesStyle.Line
            |> Plot.logarithmic
            |> Plot.title $"s = %g{s}"
            |> Plot.axes "configuration, by rank of the exact ℓ" "ℓ / Σℓ"
            |> Report.chart
    ]

let panel: Panel =
    {
        Name = "3a"
        Title = "exact and learned ℓ"
        Compute = compute
        Draw = draw
    }
