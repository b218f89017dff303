/// Finite times, profiles and correlations, and the symmetry of entropy production.
module Measurements

#load "Checks.fsx"

open System.IO
open Deedle
open DimerLd
open Checks

let private inFolder (work: string -> 'Result) : 'Result =
    let folder = Directory.CreateTempSubdirectory "DimerLd"

    try
        work folder.FullName
    finally
        folder.Delete true

/// The root mean square of n scores scatters by 1/√(2n), and only those of different seeds are independent.
let private calibrated (case: string) (oks: bool list) (scores: float list) : Verdict =
    let largest = scores |> List.fold (fun most score -> max most (abs score)) 0.0
    let trusted = List.length (List.filter id oks)

    {
        Case = case
        Found =
            $"%d{trusted} of %d{oks.Length} ok; rms %.2f{rootMeanSquare scores}, mean %+.2f{mean scores}, largest %.1f{largest} σ"
        Passed =
            trusted = oks.Length
            && largest < 4.5
            && abs (rootMeanSquare scores - 1.0) < 2.5 / sqrt (2.0 * float oks.Length)
    }

/// k per site of dimers at T = 5, 10 and 50, from uniformisation on symmetry orbits.
let private finiteTimes: (int * float * (float * float) list) list =
    [
        6, -1.0, [ 5.0, 0.8444291; 10.0, 0.8451719; 50.0, 0.8457662 ]
        6, 0.5, [ 5.0, 0.1112805; 10.0, 0.1024880; 50.0, 0.0977353 ]
        6, 1.0, [ 5.0, 0.0385422; 10.0, 0.0255928; 50.0, 0.0192268 ]
        8, 0.1, [ 5.0, 0.2167867; 10.0, 0.2078690; 50.0, 0.1723153 ]
    ]

/// The seeds of a field share one learned guide, which would otherwise take most of the time. θ is checked at L = 6.
let finiteTime (seeds: int list) : Verdict seq =
    seq {
        for size, s, values in finiteTimes do
            let declared =
                sweep {
                    sizes [ size ]
                    fields [ s ]
                    method Method.Tps
                    error 0.05
                    threads 1
                }

            let learned =
                inFolder (fun folder ->
                    Sweep.run folder (sweep.Seed(declared, seeds.Head)) |> ignore
                    Sweep.guide folder size s)

            for time, k in values do
                let solved (changed: Sweep) =
                    sweep.Time(changed, time) |> Sweep.evaluate |> points |> List.exactlyOne

                let found =
                    inParallel seeds (fun seed ->
                        solved (sweep.Seed(sweep.Guide(declared, Feedback.withGuide learned), seed)))
                    |> List.ofSeq

                let thetaScores =
                    [
                        if size = 6 then
                            let exact = solved (sweep.Method(declared, Method.Exact))

                            for point in found do
                                (point.Theta - exact.Theta) / point.ThetaError
                    ]

                calibrated
                    $"L = %d{size}, s = %g{s}, T = %g{time}, %.1f{found |> List.averageBy _.Seconds} s each"
                    (List.map _.IsOk found)
                    (thetaScores @ [ for point in found -> (point.K - k) / point.KError ])
    }

let private tables: (string * (string -> Frame<int, string>)) list =
    [
        "mean", Sweep.profiles
        "correlation", Sweep.correlations
        "structure", Sweep.structureFactors
    ]

/// The open TASEP at L = 12 against diagonalisation, entry by entry.
let spatial (seeds: int list) : Verdict seq =
    let column (name: string) (frame: Frame<int, string>) =
        List.ofSeq (frame.GetColumn<float> name).Values

    let measured (s: float) (chosen: Method) (chosenSeed: int) =
        inFolder (fun folder ->
            let results =
                sweep {
                    model (Models.openAsep 1.0 0.0 (0.5, 0.0) (0.7, 0.0))
                    sizes [ 12 ]
                    fields [ s ]
                    method chosen
                    correlations
                    seed chosenSeed
                    threads 1
                }
                |> Sweep.run folder

            let point = List.exactlyOne (points results)

            point.IsOk,
            [
                for name, read in tables -> List.zip (column name (read folder)) (column (name + "_err") (read folder))
            ])

    seq {
        for s in [ -0.3; 0.3 ] do
            let _, exact = measured s Method.Exact 1
            let runs = [ for seed in seeds -> measured s Method.Cloning seed ]

            for index, (name, _) in List.indexed tables do
                [
                    for _, found in runs do
                        for (value, error), (truth, _) in List.zip found[index] exact[index] -> (value - truth) / error
                ]
                |> calibrated $"%s{name}, s = %g{s}" (List.map fst runs)
    }

/// θ(s) = θ(1 − s) for exclusion at p/q = 100, on a ring and between reservoirs.
let fluctuationTheorem (seed: int) : Verdict seq =
    let dissipating (name: string) (boundary: Core.Models.Boundary) (ends: (string * string * float) list) =
        latticeModel name {
            chain boundary
            rules ([ "1 0", "0 1", 1.0; "0 1", "1 0", 0.01 ] @ ends)
            entropyProduction
            initial (fun _ x _ -> x % 2)
        }

    let ends =
        [ "| 0", "| 1", 0.8; "| 1", "| 0", 0.1; "1 |", "0 |", 0.6; "0 |", "1 |", 0.2 ]

    inParallel
        [
            dissipating "ring" Boundary.periodic [], -0.1
            dissipating "open" Boundary.closed ends, -0.05
        ]
        (fun (family, s) ->
            let one, other = within 60.0 seed family 32 s, within 60.0 seed family 32 (1.0 - s)

            let mirror =
                agreement
                    $"%O{family}, L = 32, s = %g{s} and %g{1.0 - s}"
                    0.011
                    (one.Theta, one.ThetaError)
                    (-one.K, one.KError)
                    other

            { mirror with
                Passed = mirror.Passed && one.IsOk
            })
