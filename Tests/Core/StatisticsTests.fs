module DimerLd.Tests.Core.StatisticsTests

open System
open Expecto
open DimerLd.Core.Sampling
open DimerLd.Core.Solving
open DimerLd.Core.Statistics
open DimerLd.Tests.Exact.Specimens

/// Four chains of an autoregressive process of unit variance around the given means.
let private analyse (seed: int) (memory: float) (steps: int) (meanOf: int -> int -> float) =
    let chain (index: int) =
        let mutable random = RandomStream(uint64 (4 * seed + index))
        let mutable value = random.NextNormal()
        let series = BatchSeries [| "x" |]

        for step in 1..steps do
            value <- memory * value + sqrt (1.0 - memory * memory) * random.NextNormal()
            series.Add(ReadOnlySpan [| value + meanOf index step |], 1.0)

        series

    ChainAnalysis(Array.init 4 chain).Analyse(fun means -> means[0])

/// Noisy trajectories whose ends add a mode that decays by e^−0.7 in each eighth, and the given bias to the middle.
let private pulled (seed: int) (bias: float) =
    let meanOver (near: float) (far: float) =
        (sinh (0.7 * far) - sinh (0.7 * near)) / (far - near)

    let chain (index: int) =
        let mutable random = RandomStream(uint64 (4 * seed + index))

        let series, values =
            BatchSeries(Quantity.NamesWith []), Array.zeroCreate Quantity.Count

        for _ in 1..128 do
            for part, near, far in
                [
                    Quantity.Middle, 0.0, 2.0
                    Quantity.Shoulder, 2.0, 3.0
                    Quantity.Edge, 3.0, 4.0
                ] do
                values[part.Slot] <- bias * meanOver near far / meanOver 0.0 2.0 + random.NextNormal()

            series.Add(ReadOnlySpan values, 1.0)

        series

    let over (part: Quantity) =
        Func<float array, float>(fun means -> means[part.Slot])

    DimerLd.Core.Verdicts.Extrapolation.Of(
        ChainAnalysis(Array.init 4 chain),
        over Quantity.Edge,
        over Quantity.Shoulder,
        over Quantity.Middle
    )

[<Tests>]
let tests: Test =
    testList
        "statistics"
        [
            test "exponential numbers fill every part of their density, the tail included" {
                let mutable random = RandomStream 3UL
                let draws, counts = 4_000_000, Array.zeroCreate<int> 101

                for _ in 1..draws do
                    let bin = min 100 (int (10.0 * random.NextExponential()))
                    counts[bin] <- counts[bin] + 1

                let misfit (bin: int) =
                    let share = exp (-0.1 * float bin) * (if bin = 100 then 1.0 else 1.0 - exp -0.1)
                    (float counts[bin] - share * float draws) ** 2.0 / (share * float draws)

                // 100 degrees of freedom: 161 is passed once in ten thousand.
                Expect.isLessThan (List.sumBy misfit [ 0..100 ]) 161.0 "χ²"
            }

            for memory in [ 0.0; 0.99 ] do
                test $"errors match those of a process with memory %g{memory}" {
                    let steps = 4096

                    let errors =
                        [ for seed in 1..30 -> (analyse seed memory steps (fun _ _ -> 0.0)).Error ]

                    let kept = 4.0 * float steps * (1.0 - DimerLd.Core.Verdicts.Thresholds.BurnIn)

                    expectRelative
                        0.12
                        (List.average errors)
                        (sqrt ((1.0 + memory) / (1.0 - memory) / kept))
                        "the error"
                }

            test "errors allow for a pull of the ends that is too noisy to prove, and not for none" {
                // The middle's error is 0.047.
                let pulls = [ for seed in 1..200 -> pulled seed 0.1 ]
                let proven = pulls |> List.filter _.IsProven
                Expect.isLessThan proven.Length 60 "most runs cannot prove it"
                expectWithin 0.05 (pulls |> List.averageBy _.Remainder) 0.15 "the allowance is once to twice the bias"
                Expect.isLessThan (List.average [ for seed in 1..200 -> (pulled seed 0.0).Remainder ]) 0.002 "no pull"
            }

            test "errors count a measurement that recurs after a gap only once" {
                let errorOf (echo: float) (seed: int) =
                    let chain (index: int) =
                        let mutable random = RandomStream(uint64 (4 * seed + index))
                        let series, noise = BatchSeries [| "x" |], Array.zeroCreate 136

                        for step in 0..135 do
                            noise[step] <- random.NextNormal()

                        for step in 8..135 do
                            series.Add(ReadOnlySpan [| (noise[step] + noise[step - 8]) / 2.0 |], 1.0)

                        series

                    ChainAnalysis(Array.init 4 chain, echo).Analyse(fun means -> means[0]).Error

                let exact = 1.0 / sqrt (4.0 * 112.0)
                expectRelative 0.08 (List.averageBy (errorOf (12.0 / 128.0)) [ 1..30 ]) exact "the error"
                Expect.isLessThan (List.averageBy (errorOf 0.0) [ 1..30 ]) (0.8 * exact) "Geyer's sequence alone"
            }

            test "burn-in removes a transient" {
                let found = analyse 1 0.0 4096 (fun _ step -> if step < 400 then 50.0 else 0.0)
                Expect.isLessThan (abs found.Value) 0.04 "the mean"
            }

            test "a chain that disagrees shows in R-hat and widens the error" {
                let found = analyse 1 0.0 4096 (fun chain _ -> if chain = 0 then 1.0 else 0.0)
                Expect.isGreaterThan found.RHat 1.5 "R-hat"
                Expect.isGreaterThan found.Error 0.1 "the error"
            }
        ]
