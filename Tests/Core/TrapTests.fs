/// Chains that stop renewing, because their guide makes states that matter too rare.
module DimerLd.Tests.Core.TrapTests

open System
open Expecto
open DimerLd
open DimerLd.Core.Solving
open DimerLd.Core.Statistics
open DimerLd.Core.Verdicts
open DimerLd.Tests.Core.Agreement

/// The longest drought of four chains of 16,384 steps, given the chance of an event at each step of each.
let private drought (seed: int) (chance: int -> int -> float) =
    let chain (index: int) =
        let mutable random = RandomStream(uint64 (4 * seed + index))
        let series = BatchSeries [| "event" |]

        for step in 1..16384 do
            let event =
                if random.NextUniform() < chance index step then
                    1.0
                else
                    0.0

            series.Add(ReadOnlySpan [| event |], 1.0)

        series

    ChainAnalysis(Array.init 4 chain).LongestDrought 0

let private dimers (size: int) (s: float) (seed: int) =
    let result =
        solve Models.dimers size s ((settings Feedback.learned).With(seed = Nullable seed))

    Expect.equal result.Status Status.Ok result.Note
    result

[<Tests>]
let tests: Test =
    testList
        "traps"
        [
            test "a drought is measured in the events that it missed" {
                let found =
                    drought 1 (fun chain step ->
                        if chain = 2 && step > 8192 && step <= 10240 then
                            0.0
                        else
                            0.1)

                // The mean rate is that of all kept steps, of which one in 28 is dry.
                Expect.isLessThan (abs (found - 204.8 * 27.0 / 28.0)) 10.0 $"%g{found} events"
            }

            test "events that come at random never look like a trap" {
                for seed, chance in List.allPairs [ 1..20 ] [ 0.001; 0.01; 0.1 ] do
                    Expect.isLessThan (drought seed (fun _ _ -> chance)) (Thresholds.MostMissedRenewals / 2.0) "events"
            }

            test "a wave that its guide locks on one step is learned again" {
                // The first guide gives k = 13.85(3). The reference is cloning under another guide, good to 0.01.
                let result = dimers 12 0.090277777778 15100
                expectNearWithin (0.06 / 144.0) (14.06 / 144.0) (result.K.Widened(0.01 / 144.0)) "k"
            }

            test "a quiet phase whose guide holds a chain for good is learned again" {
                let result = dimers 16 (13.0 / 256.0) 13300

                // k = −θ′ leads here from s·L² = 14, where a separate program has cloned 10,000 copies under a plain guide.
                let theta = (-1.84958 + (6.984 + 256.0 * result.K.Value) / 512.0) / 256.0
                expectNearWithin (0.001 / 256.0) theta result.Theta "θ"
            }
        ]
