// The weakly asymmetric ring carries an unusually small current by bunching its particles into a wave that travels.
// At large L that sets in where (E − sL)² = E² − π²/(ρ(1 − ρ)), which is s = 0.085 here.
#load "../Bootstrap/build.fsx"
#load "../Bootstrap/reference.fsx"

open Deedle
open DimerLd

let folder: string = "results/travelling-wave"
let ring: ModelFamily = Models.wasep 10.0 0.3
let size: int = 32

let results: Frame<int, string> =
    sweep {
        model ring
        sizes [ size ]
        fields [ 0.0; 0.05; 0.1; 0.15 ]
        correlations
        error 0.02
        seconds 240.0
    }
    |> Sweep.run folder

let frames: Configuration array =
    Sweep.trajectory folder ring size 0.15 |> Array.ofList

Results.print results

Report.save
    "results/travelling-wave.html"
    "The travelling wave of the weakly asymmetric ring"
    [
        Array2D.init size frames.Length (fun site moment -> frames[moment][site])
        |> Plot.sites
        |> Plot.title "One trajectory at s = 0.15"
        |> Plot.axes "site" "time, in frames"
        |> Report.chart
        Sweep.correlations folder |> Plot.correlation |> Report.chart
        Sweep.structureFactors folder |> Plot.structureFactor |> Report.chart
    ]
