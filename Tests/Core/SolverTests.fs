module DimerLd.Tests.Core.SolverTests

open System
open Expecto
open DimerLd
open DimerLd.Core.Engines
open DimerLd.Core.Exact
open DimerLd.Core.Execution
open DimerLd.Core.Running
open DimerLd.Core.Sampling
open DimerLd.Core.Solving
open DimerLd.Core.Statistics

open DimerLd.Tests.Core.Agreement
open DimerLd.Tests.Exact
open DimerLd.Tests.Exact.Specimens

let private refined = settings (Feedback.start Network.automatic >> Feedback.refine)

let private using (method: Method) (chosen: PointSettings) = chosen.With(method = Nullable method)

let private withSeed (seed: int) (chosen: PointSettings) = chosen.With(seed = Nullable seed)

let private dimers =
    testList
        "dimers"
        [
            for method in [ Method.Tps; Method.Cloning ] do
                test $"%O{method} under a bad guide gives the exact cumulants and order parameters" {
                    let model = Models.dimers.Build 4

                    let chosen =
                        (settings (Feedback.withGuide (Guides.escapeRate 0.05)) |> using method)
                            .With(error = Nullable 0.002)

                    let result = solve Models.dimers 4 0.3 chosen
                    let exact = ExactSolver.Solve(model, 0.3, model.Observables)
                    expectExact Models.dimers 4 0.3 result
                    expectNearWithin (0.1 * exact.Chi) exact.Chi result.Chi "χ"
                    expectNear (-0.3 * exact.K - exact.Theta) result.Rate "I"

                    for struct (name, mean), expected in Seq.zip result.Observables exact.Observables do
                        expectNearWithin (0.04 * expected) expected mean name
                }

            for s in [ -1.0; 0.5; 1.0 ] do
                test $"errors are calibrated at L = 6, s = %g{s}" {
                    let exact = ExactSolver.Solve(Models.dimers.Build 6, s)
                    let guided = settings (Feedback.withGuide (solve Models.dimers 6 s refined).Guide)

                    let results =
                        [ for seed in 1..24 -> solve Models.dimers 6 s (withSeed seed guided) ]

                    Expect.all
                        results
                        (fun result -> result.Status = Status.Ok && result.Configurations = 0)
                        "all are ok, and sampled"

                    let spread (read: PointResult -> Estimate) (expected: float) =
                        results
                        |> List.map (fun result -> ((read result).Value - expected) / (read result).Error)
                        |> rootMeanSquare

                    expectWithin 0.5 (spread _.K exact.K) 1.0 "the rms deviation of k"
                    expectWithin 0.5 (spread _.Theta exact.Theta) 1.0 "the rms deviation of θ"

                    let bias =
                        results
                        |> List.averageBy (fun result -> (result.K.Value - exact.K) / result.K.Error)

                    expectWithin (3.5 / sqrt 24.0) bias 0.0 "the mean deviation of k"
                }

            test "the pyramids beat the phase in which an equilibrium start gets stuck" {
                let result = solve Models.dimers 16 0.25 automatic
                Expect.equal (result.Status, result.Branch) (Status.Ok, "pyramids") result.Note
                // The totals of four tips on an infinite lattice, good to their last digit.
                let total (estimate: Estimate) =
                    Estimate(256.0 * estimate.Value, 256.0 * estimate.Error + 5e-7)

                expectNear -2.688148 (total result.Theta) "θ"
                expectNear 2.95753 (total result.K) "k"
                Expect.stringContains (Seq.head result.LosingBranches).Note "Given up" "the other branch is kept"
            }

            test "chains that start in the metastable phase at L = 8, s = 0.3 rejoin the one that does not" {
                let model = Models.dimers.Build 8
                let guide = Guides.escapeRate -0.35
                let job = PointJob(model, 0.3, PointSettings(), Workers 1, Budget.Unlimited())
                let struct (_, pyramids) = model.OrderedStarts[0]
                let survey = Survey.Take(model, 0.3, guide, [| model.Initial |], 1UL)
                let run = SamplingRun(job, guide, survey, 1UL, [| pyramids |])

                while isNull run.Reading || run.Jumps < 3_000_000L do
                    run.Advance()

                // Exactly, k is 0.0429 per site. The other phase has 0.098.
                Expect.isLessThan (run.Reading.K.Value / 64.0) 0.055 "k"
            }

            test "ridges beat the active phase just past the transition" {
                let unhurried = (settings Feedback.learned).With(seconds = Nullable 600.0)

                let result = solve Models.dimers 12 (8.0 / 144.0) unhurried
                Expect.equal result.Status Status.Ok result.Note
                // From guided cloning by a separate program.
                expectNear -1.4776 (result.Theta.Times(144.0).Widened 0.0006) "θ"
                expectNear 16.197 (result.K.Times(144.0).Widened 0.1) "k"
            }

            test "a flagged row shows the rival in doubt, if that lies clearly above the sound phase" {
                let job =
                    PointJob(
                        Models.dimers.Build 20,
                        4.2 / 400.0,
                        settings Feedback.learned,
                        Workers 1,
                        Budget.Unlimited()
                    )

                let phases = PhaseQueue(job, [| PathEngine() |])
                phases.Seek()

                let advance (name: string) (isDone: Core.Verdicts.Evidence -> bool) =
                    let branch = phases.Branches |> Seq.find (fun branch -> branch.Name = name)

                    while not (isDone branch.Evidence) do
                        branch.Work.Advance(Turn(null, false, infinity, Action ignore))

                    branch.Evidence

                let sound = advance "equilibrium" _.IsSound
                advance "wave" (fun found -> found.Floor > sound.Ceiling) |> ignore
                let result = Row(job, phases.Branches, job.Search.Bound, true).Result()

                let flat =
                    result.LosingBranches |> Seq.find (fun loser -> loser.Branch = "equilibrium")

                Expect.equal flat.Status Status.Ok "the flat phase is sound"
                Expect.equal (result.Status, result.Branch) (Status.Unconverged, "wave") "the row"
            }

            test "a point where a wave may win is in doubt if the pipeline cannot hold one" {
                let result =
                    solve
                        Models.dimers
                        16
                        0.025
                        ((settings id).With(seconds = Nullable 3.0, method = Nullable Method.Tps))

                Expect.equal result.Status Status.Unconverged "the status"
                Expect.stringContains result.Note "'wave' may win at this field, but only a pipeline" "the note"
            }

            test "the ends give the exact mean escape rate, with less noise than the middle" {
                // The guide is crude, so that the covariances with λ matter.
                let model, s, guide = Models.dimers.Build 6, -0.5, Guides.escapeRate 0.1
                let plan = ChainPlan(12.0, 48, 0, 6.5)
                let chain = Chain.Create(guide.CreateWalker(model, s), plan, [||], 1UL)
                chain.Start [| model.Initial |]
                ChainTask.Run(chain, 400_000L, Budget.Unlimited())
                let analysis = ChainAnalysis [| chain.Series |]
                let exact = ExactSolver.Solve(model, s)
                let ends = analysis.Analyse(Func<_, _>(EndActivity.Fit(analysis).Value)).Estimate
                let middle = analysis.Analyse(fun means -> means[Quantity.Middle.Slot]).Estimate
                expectNear (36.0 * (exact.K - exact.Theta)) ends "⟨R⟩"
                Expect.isLessThan ends.Error (0.8 * middle.Error) "the error"
            }

            test "the end of a population gives the exact current, with less noise than the middle" {
                let model, s, guide = (Models.asep 1.0 0.3).Build 12, -0.5, Guides.escapeRate 0.15
                let exact = ExactSolver.Solve(model, s)
                let plan = ChainPlan(8.0, 32, 32, 12.0 * exact.Theta)
                let chain = Chain.Create(guide.CreateWalker(model, s), plan, [||], 1UL)
                chain.Start [| model.Initial |]
                ChainTask.Run(chain, 40_000L, Budget.Unlimited())
                let analysis = ChainAnalysis [| chain.Series |]
                let ends = analysis.Analyse(Func<_, _>(EndActivity.Fit(analysis).Value)).Estimate
                let middle = analysis.Analyse(fun means -> means[Quantity.Middle.Slot]).Estimate
                expectNearWithin (0.002 * 12.0 * exact.K) (12.0 * exact.K) ends "k"
                Expect.isLessThan ends.Error (0.8 * middle.Error) "the error"
            }

            test "a new guide does not make the unguided jumps before it count for more" {
                let model, s = (Models.asep 1.0 0.3).Build 20, -0.5
                let job = PointJob(model, s, refined, Workers 1, Budget.Unlimited())

                let surveyed (guide: Core.Guides.Guide) =
                    Survey.Take(model, s, guide, [| model.Initial |], 1UL)

                let run = SamplingRun(job, Guides.none, surveyed Guides.none, 1UL, [||])
                run.Advance()
                let effort, better = run.Effort, Guides.escapeRate 0.15
                Expect.isTrue (0L < effort && effort < run.Jumps) "unguided jumps are cheap"
                Expect.isTrue (run.Adopt(better, surveyed better, fun () -> [||])) "the guide is adopted"
                Expect.equal run.Effort effort "the effort"
            }

            test "a large square learns on a smaller one only if that has the same rates" {
                let spins (factor: int -> int -> int -> float) =
                    latticeModel "spins" {
                        square Boundary.periodic
                        moves (Moves.ofRules [ "0", "1", 0.3; "1", "0", 0.7 ] |> Moves.scaled factor)
                        initial (fun _ x _ -> x % 2)
                    }

                let learnsAt (family: ModelFamily) (size: int) =
                    let job = PointJob(family.Build size, 0.0, refined, Workers 1, Budget.Unlimited())
                    let learning = GuideLearning(job, Seq.exactlyOne job.Search.Candidates, 1UL)
                    learning.ContextFor(null, Turn(null, true, infinity, ignore)).Model.Lattice.Width

                Expect.equal (learnsAt (spins (fun _ _ _ -> 2.0)) 64) 32 "the same rates"
                Expect.equal (learnsAt (spins (fun _ _ _ -> 2.0)) 48) 48 "nearly as small"
                Expect.equal (learnsAt (spins (fun size _ _ -> 1.0 / float size)) 64) 64 "rates that follow L"
                Expect.equal (learnsAt (spins (fun _ x _ -> if x = 40 then 2.0 else 1.0)) 64) 64 "a defect"
            }

            test "far too little time gives a flagged row with advice" {
                let result = solve Models.dimers 8 0.3 ((settings id).With(seconds = Nullable 1e-6))

                Expect.equal result.Status Status.Unconverged "the status"
                Expect.stringContains result.Note "Try more seconds" "the note"
            }

            for s in [ -10.0; 10.0 ] do
                test $"s = %g{s} is right" {
                    solve Models.dimers 6 s (automatic.With(method = Nullable Method.Set))
                    |> expectRight Models.dimers 6 s
                }

            test "a seed gives the same numbers on any number of threads, and another seed does not" {
                let on (threads: int) (seed: int) =
                    let result =
                        Solver.Solve(
                            Models.dimers.Build 4,
                            0.5,
                            withSeed seed (settings Feedback.learned),
                            Workers threads
                        )

                    result.Theta, result.K

                let alone = on 1 1
                Expect.equal (on 3 1) alone "three threads"
                Expect.notEqual (on 1 2) alone "another seed"
            }

            test "a point below another's tangent puts both in doubt" {
                let row (s: float) (shift: float) =
                    let exact = ExactSolver.Solve(Models.dimers.Build 4, s)

                    struct (Point(4, s),
                            PointResult(
                                Method.Tps,
                                Status.Ok,
                                "",
                                Theta = Estimate(exact.Theta + shift, 1e-5),
                                K = Estimate(exact.K, 1e-4)
                            ))

                let statuses (shift: float) =
                    [
                        for struct (_, result) in
                            CurveCheck.Apply(
                                [ row -1.0 0.0; row 0.4 0.0; row 0.5 shift ],
                                Func<int, _> Models.dimers.Build
                            ) -> result.Status
                    ]

                Expect.allEqual (statuses 0.0) Status.Ok "the exact curve"
                Expect.equal (statuses -0.003) [ Status.Ok; Status.Unconverged; Status.Unconverged ] "a dent"
            }
        ]

let private otherModels =
    testList
        "other models"
        [
            for (family, size), s in
                List.allPairs
                    [
                        Models.east 0.3, 8
                        Models.fa 0.3, 8
                        Models.east2d 0.5, 3
                        Models.glauber 0.6, 8
                        Models.asep 1.0 0.2, 8
                        Specimens.traffic, 4
                        Specimens.magnet, 6
                    ]
                    [ -0.3; 0.3 ] do
                test $"%O{family} at s = %g{s} agrees with diagonalisation" {
                    solve family size s (refined.With(error = Nullable 0.005))
                    |> expectExact family size s
                }

            test "a current of zero still ends, with an absolute error" {
                let result = solve (Models.asep 1.0 1.0) 8 0.0 (settings id)
                Expect.equal result.Note "" "no time ran out"
                expectNearWithin 1e-3 0.0 result.K "k"
            }

            test "path sampling is refused without detailed balance" {
                expectRefusal "needs detailed balance" (fun () ->
                    solve (Models.asep 1.0 0.0) 8 0.1 (using Method.Tps refined))
            }
        ]

[<Tests>]
let tests: Test = testList "solver" [ dimers; otherModels ]
