/// Phases of few states that no set solves: their long excursions, and twins that mix.
module DimerLd.Tests.Core.QuietPhaseTests

open System
open Expecto
open DimerLd
open DimerLd.Core.Engines
open DimerLd.Core.Execution
open DimerLd.Core.Guides
open DimerLd.Core.Phases
open DimerLd.Core.Sampling
open DimerLd.Core.Solving
open DimerLd.Tests.Core.Agreement

let private jammed (entry: float) (exit: float) =
    Models.openAsep 1.0 0.0 (entry, 0.0) (exit, 0.0)

[<Tests>]
let tests: Test =
    testList
        "quiet phases"
        [
            test "make no row before they have the thorough guide" {
                let job =
                    PointJob((Models.east 0.1).Build 40, 0.1, settings Feedback.learned, Workers 1, Budget.Unlimited())

                let work =
                    ChainWork(job, job.Search.Candidates |> Seq.find (fun each -> not (isNull each.Set)))

                let advanceUntil (isDone: unit -> bool) =
                    while not (isDone ()) do
                        work.Advance(Turn(null, true, infinity, ignore))

                advanceUntil (fun () -> work.Evidence.IsTrusted)
                Expect.isFalse work.HasLearnedThoroughly "the chains pass their own checks under the first guide"
                Expect.exists (work.Report().Evidence.Findings) _.Cause.Contains("thorough") "yet they make no row"
                advanceUntil (fun () -> work.IsFinished && work.Evidence.IsSound)
                Expect.isTrue (work.HasLearnedThoroughly && work.Report().Evidence.IsSound) "in the end"
            }

            test "have errors that cover what a rough guide hides, and say which term stands in the way" {
                let family, rough = Models.east 0.3, Feedback.withGuide (Guides.escapeRate -1.0)
                let result = solve family 40 0.5 (settings rough)
                let ofSet = solve family 40 0.5 (automatic.With(method = Nullable Method.Set))
                Expect.equal result.Status Status.Ok result.Note
                Expect.stringContains result.Note "its largest term is 'excursions that a rough guide hides'" "the note"
                expectNearWithin ofSet.K.Value ofSet.K.Value result.K "k"
            }

            test "are not those that the tilt speeds up, however few their states" {
                let result = solve Models.dimers 8 -1.0 (settings Feedback.learned)
                expectExact Models.dimers 8 -1.0 result
                Expect.all result.ErrorTerms (fun term -> term.Name <> "states out of reach") "the terms"
                Expect.all result.Rounds (fun round -> round.Step <> "resume") "the learning"
            }

            test "a look for crossings that runs out of time gives no answer" {
                let model = (jammed 1.0 1.0).Build 8

                let twins =
                    [|
                        for state in [ 0uy; 1uy ] ->
                            model.Initial |> Array.map (fun cell -> if cell <= 1uy then state else cell)
                    |]

                let lack (budget: Budget) =
                    let chain =
                        Chain.Create(Guide.None.CreateWalker(model, 0.3), ChainPlan(20.0, 32, 16, 0.0), [||], 1UL)

                    chain.Start twins
                    TwinMixing.Unresolved(chain, twins, budget)

                Expect.isTrue (lack (Budget.Unlimited())).HasValue "with time"
                Expect.isFalse (lack (Budget(1.0, 2.0, Threading.CancellationToken.None))).HasValue "without"
            }

            test "the search names twins only where their θ are alike" {
                let fillings (exit: float) =
                    let model = (jammed 1.0 exit).Build 18

                    let outline =
                        Core.Learning.StepList.Of(Func<FeedbackState, FeedbackState> Feedback.learned, null)

                    Search(model, 0.2, 1UL, outline, Budget.Unlimited()).Twins
                    |> Seq.map (fun cells -> cells |> Array.filter ((=) 1uy) |> Array.length > 9)
                    |> Set.ofSeq

                Expect.equal (fillings 1.0) (set [ false; true ]) "an empty chain and a full one"
                Expect.isEmpty (fillings 0.5) "the full chain wins"
                Expect.isEmpty (SeedRanking.TwinsAmong [||]) "time ran out before the first seed"
            }

            test "samples count for the nearest twin, unless they lie far from both" {
                let share (samples: string list) =
                    let cells (texts: string list) =
                        [| for text in texts -> [| for site in text -> byte site - byte '0' |] |]

                    TwinMixing.MinorityShare(cells samples, cells [ "110000"; "000011" ])

                Expect.equal (share [ "100000"; "110000"; "010000"; "000011" ]) 0.25 "one in four has crossed"
                Expect.equal (share [ "011100"; "011100"; "001110" ]) 0.0 "far from both"
            }

            test "the share of the other level gives what θ lacks" {
                // exp(tW) takes the first level to (cosh γt, sinh γt).
                let rate, time = 0.003, 200.0
                let stay, cross = cosh (rate * time / 2.0), sinh (rate * time / 2.0)
                let growth = (log (cosh (rate * (time + 1e-3))) - log (cosh (rate * time))) / 1e-3
                let lack = TwinMixing.OfTwoLevels(cross ** 2.0 / (stay ** 2.0 + cross ** 2.0), time)
                Expect.floatClose Accuracy.medium lack (rate - growth) "the lack"

                Expect.equal
                    [ for share in [ 0.0; 0.5 ] -> TwinMixing.OfTwoLevels(share, time) ]
                    [ 0.0; 0.0 ]
                    "the limits"
            }

            test "an empty chain and a full one that have not mixed give no sound reading" {
                // Either alone has a k that is 2% lower than this one, from diagonalisation.
                let model, exact = (jammed 0.7 0.7).Build 17, 2.1401139

                let job =
                    PointJob(model, 0.15, settings Feedback.learned, Workers 1, Budget.Unlimited())

                let work =
                    ChainWork(job, job.Search.Candidates |> Seq.find (fun each -> not (isNull each.Set)))

                let reports = ResizeArray()

                while isNull work.Run || work.Run.Jumps < 8_000_000L do
                    work.Advance(Turn(null, true, infinity, ignore))

                    if work.HasLearnedThoroughly && work.Evidence.IsTrusted then
                        reports.Add work.Evidence

                Expect.exists
                    reports
                    (fun found -> found.Findings |> Seq.exists _.Cause.Contains("too short to mix"))
                    "the twins are found out"

                for found in reports |> Seq.filter _.IsSound do
                    expectNear exact found.K "k"
            }
        ]
