module DimerLd.Tests.Core.FeedbackTests

open Deedle
open Expecto
open DimerLd
open DimerLd.Core.Exact
open DimerLd.Core.Learning
open DimerLd.Core.Sampling.FixedTime
open DimerLd.Tests.Exact.Specimens

/// Training that always ends in the given guide.
type private Runaway(result: Guide) =
    inherit Architecture()
    override _.ToString() = "runaway"
    override _.Classify _ = Trained(result, Fit.None)

let private round = Feedback.sampleCount 500 >> Feedback.classify

let private last (state: FeedbackState) = Seq.last state.Rounds

[<Tests>]
let tests: Test =
    testList
        "feedback"
        [
            test "classifier rounds alone reach an acceptance of 0.9 at L = 6, s = 1" {
                let state = Feedback.run Models.dimers 6 1.0 1 DimerLd.Networks.Pipelines.Classifier

                let settings =
                    PathSettings(
                        8.0,
                        Ends = PathEnds.Guided,
                        Moves = PathMoves.Shifting,
                        Segments = 8,
                        Iterations = 40_000
                    )

                let byCut = Paths.run Models.dimers 6 state.Guide settings 1.0 |> Paths.byCut
                Expect.equal (byCut.GetColumn<float>("cut").FirstValue()) 1.0 "the shortest shift"
                Expect.isGreaterThan (byCut.GetColumn<float>("acceptance").FirstValue()) 0.9 "its acceptance"
                Expect.isLessThan state.Rounds[0].Acceptance 0.8 "the acceptance with no guide"
            }

            test "the paper's rounds approach the exact guide, and refinement flattens λ" {
                let paper = Feedback.sample >> Feedback.classifyAgainstEquilibrium

                let classified =
                    Feedback.run Models.dimers 6 -0.5 1 (Feedback.start (Network.window 3) >> Feedback.repeat 2 paper)

                let distance = Exact.distance Models.dimers 6 -0.5
                let refined = Feedback.refine classified
                Expect.equal classified.Rounds.Count 3 "refining leaves the earlier state as it was"
                Expect.isLessThan (distance classified.Guide) (distance Guides.none / 3.0) "after classifying"

                Expect.isLessThan (distance refined.Guide) (distance Guides.none / 30.0) "after refining"
                // One visit to a rare state can dominate a single round's variance.
                let flattest = refined.Rounds |> Seq.map _.LambdaVariance |> Seq.min
                Expect.isLessThan flattest (classified.Rounds[0].LambdaVariance / 2000.0) "var(λ)"

                Expect.isGreaterThan classified.Rounds[1].Fit.TestAccuracy 0.55 "the first classifier's accuracy"

                expectRelative
                    0.002
                    (last refined).ThetaBound
                    (ExactSolver.Solve(Models.dimers.Build 6, -0.5).Theta)
                    "the bound"
            }

            for name, strength in [ "overflows", 1e6; "is far worse", -2.0 ] do
                test $"a round whose guide %s{name} is noticed, and the last good guide stays" {
                    let good = Guides.escapeRate 0.15

                    let pipeline =
                        Feedback.start (Runaway(Guides.escapeRate strength))
                        >> Feedback.withGuide good
                        >> round

                    let state = Feedback.run Models.dimers 6 -0.5 1 pipeline
                    Expect.isFalse (last state).Kept "the round is marked"
                    Expect.isTrue (obj.ReferenceEquals(state.Guide, good)) "the guide"
                }

            test "training gives the same guide while another thread keeps collecting garbage" {
                let train () =
                    (Feedback.run Models.dimers 6 -0.5 1 (Feedback.start Network.automatic >> round >> round)).Rounds
                    |> Seq.map _.LambdaVariance
                    |> List.ofSeq

                let calm = train ()
                let disturbed = System.Threading.Tasks.Task.Run train

                while not (disturbed.Wait 1) do
                    System.GC.Collect 0
                    System.GC.WaitForPendingFinalizers()

                Expect.equal disturbed.Result calm "var(λ) after each round"
            }

            test "steps in an impossible order are refused" {
                let run = Feedback.run Models.dimers 4 0.5 1
                expectRefusal "begin the pipeline with Feedback.start" (fun () -> run round)

                expectRefusal "put Feedback.sample before it" (fun () ->
                    run (Feedback.start Network.automatic >> Feedback.classify))
            }
        ]
