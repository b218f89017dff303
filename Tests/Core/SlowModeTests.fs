/// Modes that outlast a trajectory or a whole run: ageing, slow rules, twins, and the bias that they leave.
module DimerLd.Tests.Core.SlowModeTests

open System
open Expecto
open DimerLd
open DimerLd.Core.Engines
open DimerLd.Core.Exact
open DimerLd.Core.Execution
open DimerLd.Core.Models
open DimerLd.Core.Phases
open DimerLd.Core.Sampling
open DimerLd.Core.Solving
open DimerLd.Core.Verdicts
open DimerLd.Tests.Core.Agreement
open DimerLd.Tests.Exact.Specimens

/// The Fredrickson–Andersen chain, with one site slowed by a factor.
let private slow (factor: float) =
    latticeModel "slow" {
        chain (Boundary.fixedAt 1)

        moves (
            Moves.ofRules [ "1 0", "1 1", 0.3; "1 1", "1 0", 0.7 ]
            |> Moves.mirrored
            |> Moves.scaled (fun _ x _ -> if x = 7 then factor else 1.0)
        )

        initial (fun _ _ _ -> 0)
    }

let private by (method: Method) =
    automatic.With(method = Nullable method)

/// The evidence of the stationary phase after each stage, up to some jumps.
let private stagesOf (family: ModelFamily) (size: int) (s: float) (method: Method) (jumps: int64) =
    let job =
        PointJob(family.Build size, s, PointSettings(Method = method), Workers 1, Budget.Unlimited())

    let work =
        ChainWork(job, job.Search.Candidates |> Seq.find (fun each -> not each.IsHeld))

    [
        while isNull work.Run || work.Run.Jumps < jumps do
            work.Advance(Turn(null, true, infinity, ignore))

            if not work.IsMidway then
                work.Evidence
    ]

let private says (words: string) (found: Evidence) =
    found.Findings |> Seq.exists _.Cause.Contains(words)

/// Four unguided chains of one plan, which no check lengthens.
let private readingOf (model: Model) (s: float) (plan: ChainPlan) (steps: int64) =
    let chains =
        [|
            for seed in 1UL .. 4UL do
                let chain = Chain.Create(Guides.none.CreateWalker(model, s), plan, [||], seed)
                chain.Start [| model.Initial |]
                ChainTask.Run(chain, steps, Budget.Unlimited())
                chain
        |]

    Reading(Guides.none.CreateWalker(model, s), plan, chains, 1.0)

[<Tests>]
let tests: Test =
    testList
        "slow modes"
        [
            test "far starts are the uniform states that the rules reach" {
                let fillings (family: ModelFamily) =
                    [
                        for cells in FarStarts.Of(family.Build 12) ->
                            Array.sum (Configuration(family.Build 12, cells).States())
                    ]

                Expect.equal (fillings (Models.east 0.3)) [ 0; 12 ] "the East chain"
                Expect.isEmpty (fillings (Models.asep 1.0 0.0)) "conserved particles"
            }

            for method, (c, size) in List.allPairs [ Method.Tps; Method.Cloning ] [ 0.03, 16; 0.02, 40 ] do
                test $"%O{method} does not take the ageing East chain at c = %g{c} for stationary" {
                    let stages = stagesOf (Models.east c) size 0.0 method 5_000_000L
                    let exact = 2.0 * c * (1.0 - c) * (1.0 + float (size - 1) * c)
                    Expect.exists stages (says "disagree") "the chains start apart"

                    for found in List.filter (fun (found: Evidence) -> found.IsSound) stages do
                        expectNearWithin exact exact found.K "k"
                }

            test "the slowest change is that which no rule makes or undoes quickly" {
                let rateOf (family: ModelFamily) = SlowestChange.RateOf(family.Build 15)
                expectRelative 1e-12 (rateOf (slow 1e-6)) 0.7e-6 "a slow site"
                expectRelative 1e-12 (rateOf defect) 0.2 "a slow bond"
                expectRelative 1e-5 (rateOf (Models.contact 0.5 1e-6)) 1.0 "a weak source, which decay undoes"
            }

            for method, s in [ Method.Tps, 0.0; Method.Tps, -0.02; Method.Cloning, -0.02 ] do
                test $"%O{method} at s = %g{s} is in doubt while a slow site has not had its time" {
                    let stages = stagesOf (slow 1e-6) 15 s method 2_000_000L
                    Expect.all stages (says "slowest change") "every stage"
                }

            test "so is a finite time" {
                let result =
                    solve (slow 1e-8) 15 0.05 ((by Method.Cloning).With(time = Nullable 2.0, seconds = Nullable 1.0))

                Expect.equal result.Status Status.Unconverged result.Note
            }

            test "a site that is slow but not too slow is sampled" {
                solve (slow 1e-2) 15 -0.02 (by Method.Tps) |> expectExact (slow 1e-2) 15 -0.02
            }

            test "by default a slow site is right, and so is χ" {
                // From a dense diagonalisation by a separate program.
                let tilted, plain =
                    solve (slow 1e-6) 15 -0.02 automatic, solve (slow 1e-6) 15 0.0 automatic

                Expect.equal (tilted.Status, plain.Status) (Status.Ok, Status.Ok) "the statuses"
                expectNear 0.34941 (tilted.K.Widened 5e-6) "k"
                expectNear 0.2744 (plain.K.Widened 5e-5) "k at s = 0"
                expectNear 32932.0 (plain.Chi.Widened 0.5) "χ at s = 0"
            }

            test "a spin that differs between twins is left empty, and one that they share is not" {
                let observables =
                    [|
                        Observable("spin", fun sites -> 2.0 * float sites[0, 0] - 1.0)
                        Observable("order", fun sites -> abs (float (Array.sum (sites.States())) / 32.0 - 1.0))
                    |]

                let result =
                    solve (Models.ising2d 0.6) 8 0.3 ((by Method.Tps).With(observables = observables))

                let mean (wanted: string) =
                    result.Observables
                    |> Seq.pick (fun struct (name, mean) -> if name = wanted then Some mean else None)

                Expect.equal result.Status Status.Ok result.Note
                Expect.isTrue (Double.IsNaN (mean "spin").Value) "the spin"
                Expect.stringContains result.Note "spin" "the note"
                Expect.isGreaterThan (mean "order").Value 0.98 "the order"
            }

            test "nor does any other engine take one twin for both" {
                let spin = Observable("spin", fun sites -> 2.0 * float sites[0, 0] - 1.0)

                let struct (_, mean) =
                    Seq.last (solve (Models.ising2d 0.6) 8 0.3 (automatic.With(observables = [| spin |]))).Observables

                Expect.isFalse (abs mean.Value > 4.0 * mean.Error) $"%O{mean} is empty, or covers zero"
            }

            test "an observable that never changed is known only if the rules conserve it" {
                let meanOn (family: ModelFamily) (measure: Configuration -> float) =
                    let chosen = (settings id).With(observables = [| Observable("x", measure) |])
                    let struct (_, mean) = Seq.last (solve family 30 0.0 chosen).Observables
                    mean.Value

                let count (sites: Configuration) = float (Array.sum (sites.States()))
                expectWithin 1e-9 (meanOn (Models.asep 1.0 0.0) count) 15.0 "the particles"
                let isFull (sites: Configuration) = if count sites = 30.0 then 1.0 else 0.0
                Expect.isTrue (Double.IsNaN(meanOn (Models.fa 0.3) isFull)) "a rare event"
            }

            for name, time, population in [ "short paths", 4.0, 0; "a small population", 4.0, 2 ] do
                test $"the error of θ covers what %s{name} would leave out" {
                    let model, s = (Models.glauber 0.8).Build 12, 0.2
                    let exact = 12.0 * ExactSolver.Solve(model, s).Theta
                    let reading = readingOf model s (ChainPlan(time, 16, population, exact)) 400_000L
                    let noise = reading.Estimates.Theta
                    Expect.isGreaterThan (exact - noise.Value) (5.0 * noise.Error) "the noise alone does not"
                    expectNearWithin (5.0 * (exact - noise.Value)) exact reading.Theta "θ"
                }

            test "the terms of a row add up to its errors" {
                for method in [ Method.Tps; Method.Cloning; Method.Set ] do
                    let result = solve (Models.east 0.1) 40 0.3 (by method)
                    let struct (theta, k) = ErrorTerm.Total result.ErrorTerms
                    expectRelative 1e-9 theta result.Theta.Error "θ"
                    expectRelative 1e-9 k result.K.Error "k"
            }
        ]
