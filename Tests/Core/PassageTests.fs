/// Populations that pass through a finite time.
module DimerLd.Tests.Core.PassageTests

open System
open Expecto
open DimerLd
open DimerLd.Core.Engines
open DimerLd.Core.Execution
open DimerLd.Core.Guides
open DimerLd.Core.Models
open DimerLd.Core.Sampling
open DimerLd.Core.Sampling.FixedTime
open DimerLd.Core.Solving
open DimerLd.Core.Statistics
open DimerLd.Networks
open DimerLd.Tests.Core.Agreement
open DimerLd.Tests.Exact.Specimens

let private up, down = 0.3, 0.7

let private freeSpins (size: int) : Model =
    let family =
        latticeModel "free spins" {
            chain Boundary.periodic
            moves (Moves.ofRules [ "0", "1", up; "1", "0", down ])
            initial (fun _ _ _ -> 0)
        }

    family.Build size

/// log Z of one free spin, from the two modes of its symmetrised generator.
let private logZ (s: float) (time: float) : float =
    let coupling = exp -s * sqrt (up * down)
    let split = sqrt (((down - up) / 2.0) ** 2.0 + coupling * coupling)

    [
        for theta in [ -0.5 + split; -0.5 - split ] do
            let second = (theta + up) / coupling

            (sqrt down + second * sqrt up) ** 2.0 / (1.0 + second * second)
            * exp (theta * time)
    ]
    |> List.sum
    |> log

[<Tests>]
let tests: Test =
    testList
        "passages"
        [
            for family, size, s in
                [
                    Models.dimers, 6, -1.5
                    Models.openAsep 1.0 0.2 (0.6, 0.0) (0.4, 0.1), 12, -1.5
                ] do
                test $"a learned ramp keeps the founders of %O{family}, and gives its exact Z and K" {
                    let model, time, members = family.Build size, 4.0, 40

                    let struct (ramp, _, _) =
                        RampChoice(model, s, time, 1UL, Budget.Unlimited())
                            .Best(Guide.None, WindowNetwork(), 1e-4, Workers 1)

                    let run (ramp: Ramp) =
                        let stages = ramp.Stages(model, s, time, [||])

                        Equilibrium.Samples(model, 2UL)
                        |> Seq.chunkBySize members
                        |> Seq.truncate 100
                        |> Seq.mapi (fun seed starts -> Passage.Run(stages, starts, uint64 seed, Budget.Unlimited()))
                        |> Array.ofSeq

                    let passages = run ramp

                    let founders (passages: Passage array) =
                        1.0 / Array.averageBy (fun (one: Passage) -> one.Kinship) passages

                    Expect.isGreaterThan (founders passages) (float members / 3.0) "the founders"
                    Expect.isLessThan (founders (run Ramp.Unguided)) (float members / 6.0) "those with no guide"

                    let exact =
                        Solver.Solve(model, s, PointSettings(Method = Method.Exact, Time = Nullable time))

                    let total = float model.Lattice.Sites * time

                    let weight (passage: Passage) =
                        exp (passage.LogZ - total * exact.Theta.Value)

                    let excess (passage: Passage) =
                        weight passage * (passage.All.Moment 1 / total / exact.K.Value - 1.0)

                    expectNearWithin 0.03 1.0 (Estimate.MeanOf(Array.map weight passages)) "Z over the exact one"
                    expectNearWithin 0.005 0.0 (Estimate.MeanOf(Array.map excess passages)) "the excess of K"
                }

            test "a ramp is judged over the whole time, which loses more founders than its short trials" {
                let size, s, time, members = 100, -0.015, 600.0, 200
                let model = freeSpins size

                let choices =
                    [
                        for seed in 1UL .. 8UL ->
                            RampChoice(model, s, time, seed, Budget.Unlimited()).Best(Guide.None, null, 0.01, Workers 1)
                    ]

                let stages = Ramp.Unguided.Stages(model, s, time, [||])

                let perFounder =
                    Equilibrium.Samples(model, 9UL)
                    |> Seq.chunkBySize members
                    |> Seq.truncate 4
                    |> Seq.mapi (fun seed starts -> Passage.Run(stages, starts, uint64 seed, Budget.Unlimited()))
                    |> Seq.averageBy (fun passage -> passage.Kinship * float members)

                let foretold = choices |> List.averageBy (fun (struct (_, each, _)) -> each)
                let rough = choices |> List.averageBy (fun (struct (_, _, whole)) -> whole)
                expectWithin 0.35 (log foretold) (log perFounder) "the log of the members for each founder"
                expectWithin 0.6 rough (float size * logZ s time) "the rough log Z"
            }

            test "errors from the lines of founders are right where a run stops at its first sound reading" {
                let size, s, time = 300, -0.07, 8.0
                let model = freeSpins size
                let theta (field: float) = float size * logZ field time / time
                let k = (theta (s - 1e-5) - theta (s + 1e-5)) / 2e-5

                let scores =
                    [
                        for seed in 1..40 do
                            let chosen = PointSettings(Seed = seed, Time = Nullable time)
                            let job = PointJob(model, s, chosen, Workers 1, Budget.Unlimited())
                            let run = FiniteTimeRun.Begin(job, time, Guide.None)

                            while not (run.HasBegun && run.IsBetweenStages && run.ReadNow().Findings.Count = 0) do
                                run.Advance()

                            let found = run.ReadNow()
                            (found.Theta.Value - theta s) / found.Theta.Error, (found.K.Value - k) / found.K.Error
                    ]

                expectWithin 0.4 (rootMeanSquare (List.map fst scores)) 0.85 "the rms of θ, in errors"
                expectWithin 0.35 (rootMeanSquare (List.map snd scores)) 0.95 "that of k"
            }

            test "the rarity of a phase of free spins is its relative entropy" {
                let size, strength = 200, -1.0
                let model = freeSpins size
                let odds = up / down * exp (2.0 * strength * (down - up))
                let share = odds / (1.0 + odds)

                let entropy =
                    float size
                    * (share * log (share / up) + (1.0 - share) * log ((1.0 - share) / down))

                let nucleation =
                    Nucleation(model, 0.5, Guide.EscapeRate strength, model.Initial, 1UL)

                expectWithin 1.5 (log (nucleation.TrajectoriesNeeded(1.0, 1e4, 80.0))) entropy "where it matters"
                Expect.isLessThan (log (nucleation.TrajectoriesNeeded(1.0, 0.1, 80.0))) 3.0 "in a short time"
                Expect.isTrue (Double.IsInfinity(nucleation.TrajectoriesNeeded(20.0, 0.1, 80.0))) "another phase"
            }
        ]
