/// Chains that stop renewing, because their guide makes states that matter too rare.
module DimerLd.Tests.Core.TrapTests

open System
open Expecto
open DimerLd
open DimerLd.Core.Engines
open DimerLd.Core.Execution
open DimerLd.Core.Sampling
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

            test "a guide that makes a long-lived state too rare traps its chains, which call for a new one" {
                // The tilt all but cancels the way out of the state 2, so a stay there has a weight with no variance.
                let family =
                    latticeModel "lair" {
                        chain Boundary.periodic
                        states 3
                        rulesAdding 0.0 [ "0", "1", 1.0; "1", "0", 1.0; "1", "2", 1e-4; "2", "1", 0.1 ]
                        localTerm "2" -0.099
                        initial (fun _ _ _ -> 0)
                    }

                let job = PointJob(family.Build 4, 1.0, settings id, Workers 1, Budget.Unlimited())
                let guide = Guides.none
                let survey = Survey.Take(job.Model, 1.0, guide, [| job.Model.Initial |], 1UL)
                let run = SamplingRun(job, guide, survey, 1UL, [||])

                while not run.NeedsNewGuide && run.Jumps < 20_000_000L do
                    run.Advance()

                Expect.isTrue run.NeedsNewGuide "a new guide is called for"
                Expect.exists run.Reading.Findings _.Cause.Contains("trapped") "the finding"
            }
        ]
