module DimerLd.Tests.Core.StatisticsTests

open System
open Expecto
open DimerLd.Core.Statistics
open DimerLd.Tests.Exact.Specimens

/// Four chains of an autoregressive process of unit variance around the given means.
let private analyse (seed: int) (memory: float) (steps: int) (meanOf: int -> int -> float) =
    let chain (index: int) =
        let mutable random = RandomStream(uint64 (4 * seed + index))
        let mutable value = random.NextNormal()
        let series = BatchSeries 1

        for step in 1..steps do
            value <- memory * value + sqrt (1.0 - memory * memory) * random.NextNormal()
            series.Add(ReadOnlySpan [| value + meanOf index step |], 1.0)

        series

    ChainAnalysis(Array.init 4 chain).Analyse(fun means -> means[0])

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

                    let kept = 4.0 * float steps * (1.0 - ChainAnalysis.BurnIn)

                    expectRelative
                        0.12
                        (List.average errors)
                        (sqrt ((1.0 + memory) / (1.0 - memory) / kept))
                        "the error"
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
