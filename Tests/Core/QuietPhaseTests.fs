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

// The totals at this point come from cloning 10,000 copies under a plain guide, by a separate program.
let private expectPyramids (largestError: float) (result: PointResult) =
    Expect.equal result.Status Status.Ok result.Note
    expectNearWithin (largestError * 0.4 / 256.0) (-1.84958 / 256.0) result.Theta "θ"
    expectNearWithin (largestError * 7.0 / 256.0) (6.984 / 256.0) result.K "k"

let private jammed (entry: float) (exit: float) =
    Models.openAsep 1.0 0.0 (entry, 0.0) (exit, 0.0)

[<Tests>]
let tests: Test =
    testList
        "quiet phases"
        [
            test "get the thorough guide, which shows their long excursions" {
                // A first guide alone can hide a twentieth of the weight here, and k is then five errors low.
                let result =
                    solve Models.dimers 16 0.0546875 ((settings Feedback.learned).With(seed = Nullable 11100))

                Expect.exists result.Rounds (fun round -> round.Step = "resume" && round.Kept) "the second instalment"
                expectPyramids 0.01 result
            }

            test "have errors that cover what a rough guide hides" {
                // A classifier's guide is rough too, but whether its chains become sound is a matter of luck.
                let roughened =
                    Feedback.start Network.automatic
                    >> Feedback.refine
                    >> fun state -> Feedback.withGuide (state.Guide.Tempered 1.1) state

                let result =
                    solve Models.dimers 16 0.0546875 ((settings roughened).With(error = Nullable 0.005))

                Expect.stringContains result.Note "its largest term is 'excursions that a rough guide hides'" "the note"
                expectPyramids 0.05 result
            }

            test "have a floor under their errors, unless the guide is exact and there is no twin" {
                let shareUnseen (exit: float) (spread: float) =
                    let model = (jammed 1.0 exit).Build 18

                    let job =
                        PointJob(model, 0.2, settings Feedback.learned, Workers 1, Budget.Unlimited())

                    let survey = Survey.Take(model, 0.2, Guide.None, [| model.Initial |], 1UL)
                    let run = SamplingRun(job, Guide.None, survey, 1UL, null)

                    while isNull (box run.Reading) do
                        run.Advance()

                    let search = Search(model, 0.2, 1UL, job.Pipeline, job.Budget)
                    let blind = BlindSpots.OfQuiet(run.Reading, search, spread, false, Nullable 0.0)
                    blind.Unseen.K / abs run.Reading.K.Value

                Expect.equal (shareUnseen 0.5 0.0) 0.0 "an exact guide"
                Expect.floatClose Accuracy.medium (shareUnseen 0.5 1.0) 0.001 "any other"
                Expect.isGreaterThan (shareUnseen 1.0 0.0) 0.00099 "twins"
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

            test "an empty chain and a full one mix, as in the exact solution" {
                // Either alone has a k that is 2% lower.
                solve (jammed 0.7 0.7) 17 0.15 (settings Feedback.learned)
                |> expectRight (jammed 0.7 0.7) 17 0.15
            }
        ]
