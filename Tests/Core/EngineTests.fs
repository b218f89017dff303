/// Which engine makes a row, and what the row then says of it.
module DimerLd.Tests.Core.EngineTests

open System
open System.Threading
open Deedle
open Expecto
open DimerLd
open DimerLd.Core.Engines
open DimerLd.Core.Execution
open DimerLd.Core.Models
open DimerLd.Core.Phases
open DimerLd.Core.Running
open DimerLd.Core.Solving
open DimerLd.Core.Statistics
open DimerLd.Core.Verdicts
open DimerLd.Tests.Core.Agreement
open DimerLd.Tests.Exact.Specimens

/// Exclusion with a reservoir at one end, and every twelfth bond closed, so that the pieces keep their particles.
let cut: ModelFamily =
    latticeModel "cut" {
        chain Boundary.closed
        rules [ "| 0", "| 1", 0.5; "| 1", "| 0", 0.5 ]

        moves (
            Moves.ofRules [ "1 0", "0 1", 1.0; "0 1", "1 0", 1.0 ]
            |> Moves.scaled (fun _ x _ -> if x % 12 = 11 then 0.0 else 1.0)
        )

        initial (fun _ x _ -> x % 2)
    }

let private by (method: Method) =
    automatic.With(method = Nullable method)

let private east = Models.east 0.5

let private texts (column: string) (frame: Frame<int, string>) =
    List.ofArray (Tables.Columns.texts column frame)

/// An engine with one fixed answer for all phases.
let private fixedAt (evidence: Evidence) =
    { new IEngine with
        member _.Method = Method.Product
        member _.WorksByPhase = false
        member _.Refusal _ = null

        member _.Start(_, _) =
            { new IWork with
                member _.Cost = Cost(1.0, infinity, 1.0)
                member _.Evidence = evidence
                member _.IsFinished = true
                member _.Advance _ = ()
                member _.Report() = Report evidence
                member _.Write _ = ()
                member _.Read(_, _) = ()
            }
    }

[<Tests>]
let tests: Test =
    testList
        "engines"
        [
            test "a small lattice is diagonalised, unless a guide or a method is named" {
                Expect.equal (solve east 8 0.05 (PointSettings())).Method Method.Exact "by default"
                Expect.equal (solve east 8 0.05 (settings id)).Method Method.Tps "with a guide"
                Expect.equal (solve (Models.asep 1.0 0.0) 8 -0.1 (settings id)).Method Method.Cloning "when driven"
            }

            for method in [ Method.Tps; Method.Cloning ] do
                test $"%O{method} gives numbers of its own, which differ from seed to seed" {
                    let results =
                        [
                            for seed in 1..2 -> solve east 8 0.05 ((by method).With(seed = Nullable seed))
                        ]

                    List.iter (expectExact east 8 0.05) results
                    Expect.all results (fun result -> result.Method = method) "the method"
                    Expect.notEqual results[0].K results[1].K "k"
                }

            test "where a set converges it makes the row, but not for a named sampler" {
                let family = Models.east 0.1

                let ofSet, sampled =
                    solve family 40 0.3 (by Method.Set), solve family 40 0.3 (by Method.Tps)

                Expect.equal (ofSet.Method, ofSet.Status) (Method.Set, Status.Ok) ofSet.Note

                Expect.equal
                    (sampled.Method, sampled.Status, sampled.Configurations)
                    (Method.Tps, Status.Ok, 0)
                    sampled.Note

                expectNear ofSet.K.Value (sampled.K.Widened ofSet.K.Error) "k"
            }

            test "a set that cannot hold its phase gives a flagged row, and no sampler steps in" {
                let result =
                    solve Models.dimers 16 -1.0 ((by Method.Set).With(seconds = Nullable 1.0))

                Expect.equal (result.Method, result.Status) (Method.Set, Status.Unconverged) result.Note
            }

            test "sealed pieces of a chain keep their particles" {
                // From diagonalising each piece.
                let result = solve cut 48 0.1 automatic
                Expect.equal result.Status Status.Ok result.Note
                expectNear -0.0305488 (result.Theta.Widened 1e-7) "θ"
                expectNear 0.153161 (result.K.Widened 1e-6) "k"
            }

            test "an engine that covers all phases still faces the bound of the search" {
                let job =
                    PointJob((Models.east 0.1).Build 40, 0.3, automatic, Workers 1, Budget.Unlimited())

                let rowAt (theta: float) =
                    let found =
                        Evidence(Estimate(theta, 1e-6), Estimate(1.0, 1e-6), IsTrusted = true, CoversAllPhases = true)

                    let scheduler = Scheduler(job, [| fixedAt found |])
                    scheduler.Run()
                    scheduler.Result()

                Expect.equal (rowAt job.Search.Bound).Status Status.Ok "on the bound"
                Expect.stringContains (rowAt (job.Search.Bound - 1e-3)).Note "below its rigorous lower bound" "below it"
            }

            test "chains that were told to start again cannot make an ok row when time runs out" {
                // The guide hides states that the set holds, so the first chains are replaced by some under a plainer one.
                let budget = Budget(1e6, 0.0, CancellationToken.None)
                let steep = settings (Feedback.withGuide (Guides.escapeRate -40.0))
                let job = PointJob((Models.east 0.1).Build 40, 0.3, steep, Workers 1, budget)

                let work =
                    ChainWork(job, job.Search.Candidates |> Seq.find (fun each -> not (isNull each.Set)))

                while isNull work.Run || isNull work.Run.Earlier do
                    work.Advance(Turn(null, true, 1e6, ignore))

                budget.Add 1e6
                Expect.isFalse (work.Report().Evidence.IsSound) "the report"
            }

            test "a set whose last stage could not be settled is not believed" {
                let stages =
                    [|
                        for stage in 1..12 -> SetStage(-1.0 - 0.1 ** float stage, 1.0 + 0.1 ** float stage, 1.0, 0.0)
                    |]

                Expect.isTrue (SetLimit(stages, 0.5, 1.0, false).IsConverged) "with its guard"
                Expect.isFalse (SetLimit(stages, 0.5, 1.0, false, nan).IsConverged) "if that could not run"
            }

            test "a row that its seconds ended says so" {
                let budget = Budget(1e6, 0.0, CancellationToken.None)
                let slices = ref 0

                let runOut (activity: string) (_: float) =
                    if activity.StartsWith "sampling" && Interlocked.Increment &slices.contents = 20 then
                        budget.Add 1e6

                let chosen = (settings id).With(error = Nullable 1e-6)

                let job =
                    PointJob(Models.dimers.Build 4, -0.1, chosen, Workers 1, budget, Progress = Action<_, _> runOut)

                let result = Solver.Solve job
                Expect.equal result.Status Status.Ok result.Note
                Expect.stringContains result.Note "CPU seconds ran out" "the note"
            }

            test "rounding does not break convexity where θ vanishes" {
                let frame =
                    sweep {
                        model (Models.openAsep 1.0 0.5 (0.0, 0.0) (1.0, 0.3))
                        sizes [ 4; 6; 8 ]
                        fields [ -0.4; 0.0; 0.4 ]
                        method Method.Exact
                    }
                    |> Sweep.evaluate

                Expect.allEqual (texts "status" frame) "ok" "the statuses"
            }

            test "a point that cannot be solved does not take the others with it" {
                let frame =
                    sweep {
                        model (fork 2.0)
                        sizes [ 4 ]
                        fields [ -0.4; 0.0; 0.4 ]
                        method Method.Exact
                        gap
                    }
                    |> Sweep.evaluate

                // Every site ends up flipping at the rate that the tilt favours.
                expectRelative 1e-9 frame.Rows[0]?theta (2.0 * (exp 0.4 - 1.0)) "θ at s < 0"
                expectRelative 1e-9 frame.Rows[2]?theta (exp -0.4 - 1.0) "θ at s > 0"
            }

            test "a point in memory stops when it is asked to" {
                use stop = new CancellationTokenSource()

                let stopping =
                    Observable(
                        "stop",
                        fun _ ->
                            stop.Cancel()
                            0.0
                    )

                let endless =
                    (settings id).With(error = Nullable 1e-9, observables = [| stopping |])

                Expect.throwsT<OperationCanceledException>
                    (fun () ->
                        let variant = Variant(Func<int, _> Models.dimers.Build, endless, null)

                        SweepRunner.Evaluate([| SweepPoint(variant, Point(4, 0.1)) |], 1, stop.Token)
                        |> ignore)
                    "it stops"
            }
        ]
