/// The learned ℓ against the exact one, configuration by configuration.
module Fig3a

#load "solvable.fsx"

open Panel
open Solvable

let private cases = List.allPairs [ -1.0; 1.0 ] [ cnn; window ]

let private compute (run: Run) =
    table
        [
            for s, network in cases do
                let guides =
                    [
                        for name, objective in objectives -> name, (trained (run, network, objective, s)).Guide
                    ]

                yield! ranked s guides |> labelled [ "s", s; "network", network ]
        ]

let private draw (weights: Table) =
    [
        for s, network in cases ->
            weights
            |> where "s" s
            |> where "network" network
            |> drawRanked $"s = %g{s}: %s{network}"
    ]

let panel: Panel =
    {
        Name = "3a"
        Title = "exact and learned ℓ"
        Compute = compute
        Draw = draw
    }
