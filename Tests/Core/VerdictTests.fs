module DimerLd.Tests.Core.VerdictTests

open System
open Expecto
open DimerLd
open DimerLd.Core.Engines
open DimerLd.Core.Exact
open DimerLd.Core.Execution
open DimerLd.Core.Phases
open DimerLd.Core.Sampling
open DimerLd.Core.Sampling.FixedTime
open DimerLd.Core.Solving
open DimerLd.Core.Statistics
open DimerLd.Core.Verdicts
open DimerLd.Tests.Core.Agreement
open DimerLd.Tests.Exact.Specimens

let private trusted name theta k =
    Evidence(Estimate(theta, 0.001), Estimate(k, 0.001), Name = name, IsTrusted = true, Ceiling = theta + 0.006)

let private doubtful name theta k ceiling =
    Evidence(Estimate(theta, 0.001), Estimate(k, 0.001), Name = name, Ceiling = ceiling)

let private contest =
    testList
        "the contest"
        [
            test "a reading in doubt is ruled out only by its ceiling, and rules out no other" {
                let sound = trusted "sound" -1.0 0.25
                let undecided = doubtful "open" -1.1 0.12 -0.95
                let behind = doubtful "behind" -1.1 0.12 -1.05
                let young = doubtful "young" -0.5 0.12 infinity
                let judged = Contest<Evidence>([ sound; undecided; behind; young ], id, -infinity)
                Expect.equal judged.Leader sound "the leader"
                Expect.isNull (judged.RulesOut undecided) "a rival whose ceiling is higher"
                Expect.isNull (judged.RulesOut young) "a rival that reads higher"
                Expect.isNotNull (judged.RulesOut behind) "a rival whose ceiling is lower"
            }

            test "a phase below a rigorous bound cannot lead" {
                Expect.isNull (Contest<Evidence>([ trusted "low" -1.0 0.25 ], id, -0.99).Leader) "ten errors below"
                Expect.isNotNull (Contest<Evidence>([ trusted "near" -1.0 0.25 ], id, -0.999).Leader) "one error below"
            }

            test "two trusted readings with one θ must agree on k" {
                let first = trusted "first" -1.0 0.25
                let same, other = trusted "same" -1.001 0.252, trusted "other" -1.001 0.26
                let judged = Contest<Evidence>([ first; same; other ], id, -infinity)
                Expect.isNotNull (judged.RulesOut same) "within errors"
                Expect.isNull (judged.RulesOut other) "seven errors apart"
            }

            test "a rough reading that lies higher is not taken for the leader's phase" {
                let rough theta =
                    Evidence(Estimate(theta, 0.01), Estimate(0.26, 0.01), IsTrusted = true, Ceiling = theta + 0.06)

                let higher, level = rough -0.98, rough -0.995

                let judged =
                    Contest<Evidence>([ trusted "fine" -1.0 0.25; higher; level ], id, -infinity)

                Expect.isNull (judged.RulesOut higher) "two errors above"
                Expect.isNotNull (judged.RulesOut level) "half an error above"
            }
        ]

/// The readings of a run with no search and no contest, up to some work.
let private readingsOf (family: ModelFamily) (size: int) (s: float) (method: Method) (guide: Guide) (jumps: int64) =
    let model = family.Build size

    let job =
        PointJob(model, s, PointSettings(Method = method), Workers 1, Budget.Unlimited())

    let run =
        SamplingRun(job, guide, Survey.Take(model, s, guide, [| model.Initial |], 1UL), 1UL, [||])

    let readings = ResizeArray()

    while run.Jumps < jumps || not run.IsBetweenStages do
        run.Advance()

        if run.IsBetweenStages then
            readings.Add run.Reading

    List.ofSeq readings

let private checks =
    testList
        "checks"
        [
            test "a reading keeps the survey of its own guide once another has replaced it" {
                let model = Models.dimers.Build 6
                let job = PointJob(model, 0.2, PointSettings(), Workers 1, Budget.Unlimited())

                let first, second =
                    Survey.Take(model, 0.2, Guide.None, [| model.Initial |], 1UL),
                    Survey.Take(model, 0.2, Guide.None, [| model.Initial |], 2UL)

                let run = SamplingRun(job, Guide.None, first, 1UL, [||])

                while isNull (box run.Reading) do
                    run.Advance()

                run.Adopt(Guide.None, second, (fun () -> [||]), true) |> ignore
                Expect.equal run.Earlier.Survey first "the earlier reading"
                Expect.equal run.Current.Survey second "the present one"
            }

            test "where K counts jumps, the bias of θ counts in k and in the rate function" {
                let biased =
                    [
                        for reading in readingsOf (Models.east 0.5) 12 -1.0 Method.Tps Guides.none 4_000_000L do
                            let term = reading.Errors.Terms |> Seq.find (fun each -> each.Name = "finite T")

                            if term.Theta > 0.0 then
                                reading, term
                    ]

                Expect.isNonEmpty biased "with no guide, the ends pull on θ"

                for reading, term in biased do
                    Expect.isGreaterThanOrEqual term.K term.Theta "k"
                    Expect.isGreaterThanOrEqual reading.Errors.Rate.Error (term.Theta + term.K) "the rate function"
            }

            test "a population that is too small is found out, and grows" {
                let readings =
                    readingsOf (Models.asep 1.0 0.0) 16 0.3 Method.Cloning Guides.none 20_000_000L

                let last = List.last readings
                Expect.isTrue (readings |> List.exists _.Calls(Remedy.LargerPopulation)) "it was too small"
                Expect.isGreaterThan last.Evidence.Population.Size readings.Head.Evidence.Population.Size "it grew"
                let exact = 16.0 * ExactSolver.Solve((Models.asep 1.0 0.0).Build 16, 0.3).K
                expectNearWithin (0.03 * exact) exact last.K "k"
            }

            test "cloning's effective samples are those of independent trajectories" {
                // At s = 0 members never meet, and T is long, so each half of T of each member is one sample.
                let model, guide = (Models.east 0.5).Build 6, Guides.none
                let plan = ChainPlan(400.0, 16, 32, 0.0)

                let chains =
                    [|
                        for seed in 1UL .. 4UL do
                            let chain = Chain.Create(guide.CreateWalker(model, 0.0), plan, [||], seed)
                            chain.Start [| model.Initial |]
                            ChainTask.Run(chain, 1024L, Budget.Unlimited())
                            chain
                    |]

                let found =
                    Reading(guide.CreateWalker(model, 0.0), plan, chains, 1.5).Estimates.EffectiveSamples

                expectRelative 0.3 found (4.0 * 32.0 * 128.0 * 7.0 / 8.0) "the halves of T after burn-in"
            }

            test "chains that stay apart are in doubt, unless the lattice is large and the error spans them" {
                let read (size: int) (apart: float) =
                    let walker = Guides.none.CreateWalker((Models.east2d 0.5).Build size, 0.0)
                    let plan, random = ChainPlan(1.0, 8, 0, 0.5), Random 1

                    let chains =
                        [|
                            for index in 0..3 do
                                let chain = Chain.Create(walker, plan, [||], 1UL)

                                for _ in 1..64 do
                                    let values = Array.create Quantity.Count 1.0

                                    values[Quantity.op_Implicit Quantity.Middle] <-
                                        100.0 + apart * float index + 0.01 * random.NextDouble()

                                    chain.Series.Add(ReadOnlySpan values, 1.0)

                                chain
                        |]

                    Reading(walker, plan, chains, 1.0)

                let disagrees (reading: Reading) =
                    reading.Findings |> Seq.exists _.Cause.Contains("disagree")

                Expect.isTrue (disagrees (read 20 0.1)) "a small lattice"
                Expect.isTrue (disagrees (read 100 1.0)) "a wide gap"
                Expect.isFalse (disagrees (read 100 0.1)) "a narrow gap"
                Expect.isGreaterThan (read 100 0.1).K.Error 0.15 "the error reaches the furthest chain"
            }

            test "a guide that hides states is found out, and made plainer" {
                let steep = Guides.escapeRate -1.5
                let readings = readingsOf Models.dimers 4 0.5 Method.Tps steep 20_000_000L
                Expect.isTrue (readings |> List.exists _.Calls(Remedy.PlainerGuide)) "the finding"
                let exact = 16.0 * ExactSolver.Solve(Models.dimers.Build 4, 0.5).K
                let believed = readings |> List.filter _.IsTrusted
                Expect.isNonEmpty believed "a plainer guide passes"

                for reading in believed do
                    expectNearWithin (0.05 * exact) exact reading.K "k"
            }

            test "open ends that a steep guide never proposes put a run in doubt" {
                let model = Models.dimers.Build 6
                let exact = ExactSolver.FiniteTimeK(model, 1.0, 10.0)

                let results =
                    [
                        for seed in 1..12 ->
                            let settings = PathSettings(10.0, Iterations = 40_000, Seed = seed)
                            Paths.run Models.dimers 6 (Exact.guide Models.dimers 6 1.0) settings 1.0
                    ]

                for result in results |> List.filter (fun result -> result.Status = Status.Ok) do
                    expectNearWithin (0.2 * exact) exact result.K "k"

                let mild =
                    Paths.run Models.dimers 6 (Exact.guide Models.dimers 6 -0.5) (PathSettings 10.0) -0.5

                Expect.equal mild.Status Status.Ok mild.Note
            }

            test "a constant escape rate is ok at once" {
                let result = solve (Models.glauber 0.0) 8 0.5 (settings Feedback.learned)
                Expect.equal (result.Status, result.Configurations) (Status.Ok, 0) result.Note
                expectNear (exp -0.5 / 2.0) result.K "k"
                Expect.isLessThan result.Time 1e4 "T"
                Expect.isTrue (Double.IsNaN result.EffectiveSamples) "there is no such number"
            }

            test "a guide that diverges does not end the point" {
                solve Models.dimers 4 0.3 (settings (Feedback.withGuide (Guides.escapeRate 1e6)))
                |> expectExact Models.dimers 4 0.3
            }

            test "the best exp(D·R) is found without detailed balance too" {
                let state = Feedback.run (Models.asep 1.0 0.0) 12 -0.5 1 Feedback.bestEscapeRate

                let bound, exact =
                    (Seq.last state.Rounds).ThetaBound, ExactSolver.Solve(state.Model, -0.5).Theta

                expectRelative 0.05 bound exact "the bound"
            }
        ]

[<Tests>]
let tests: Test = testList "verdicts" [ contest; checks ]
