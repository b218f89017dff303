/// Supervised training at L = 6 and s = 1: every architecture under both losses.
module Fig2a

#load "solvable.fsx"

open DimerLd
open Panel
open Solvable

let private compute (run: Run) =
    table
        [
            for name, objective in objectives do
                for network, _ in architectures do
                    yield!
                        trained (run, network, objective, 1.0)
                        |> Supervised.history
                        |> labelled [ "objective", name; "network", network ]
        ]

let private draw (epochs: Table) =
    [
        for objective, loss in [ "value", "mean squared error"; "classifier", "binary cross entropy" ] do
            let curves (column: string) (style: SeriesStyle) =
                epochs
                |> where "objective" objective
                |> Plot.curves "epoch" column [ "network" ]
                |> Plot.style style

            Plot.combine [ curves "test_loss" SeriesStyle.Line; curves "train_loss" SeriesStyle.Dashed ]
            |> Plot.logarithmic
            |> Plot.title $"Loss of the %s{objective} networks at s = 1"
            |> Plot.axes "epoch" loss
            |> Report.chart
    ]

let panel: Panel =
    {
        Name = "2a"
        Title = "training and test loss"
        Compute = compute
        Draw = draw
    }
