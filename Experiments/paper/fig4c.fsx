/// The distributions behind four of the rounds of figure 4b.
module Fig4c

#load "fig4b.fsx"

open Panel
open Solvable

let private compute (run: Run) =
    table
        [
            for network in [ cnn; window ] do
                let guides = Fig4b.guides (run, network)

                let chosen =
                    [
                        for round in [ 0; 1; 2; Fig4b.rounds run ] -> $"round %d{round}", guides[round]
                    ]

                yield! ranked 1.0 chosen |> labelled [ ("network", network) ]
        ]

let private draw (weights: Table) =
    [
        for network in [ cnn; window ] ->
            weights
            |> where "network" network
            |> drawRanked $"Feedback at s = 1: %s{network}"
    ]

let panel: Panel =
    {
        Name = "4c"
        Title = "ℓ in selected rounds"
        Compute = compute
        Draw = draw
    }
