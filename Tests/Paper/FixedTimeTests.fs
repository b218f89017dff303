module DimerLd.Tests.FixedTimeTests

open Deedle
open Expecto
open DimerLd
open DimerLd.Core
open DimerLd.Core.Exact
open DimerLd.Core.Guides
open DimerLd.Core.Models.Dimers
open DimerLd.Core.Sampling.FixedTime
open DimerLd.Core.Solving

let private model = DimerModel 4

// It favours activity where the field suppresses it.
let private badGuide = Guide.EscapeRate 0.06

let private agrees (exact: float) (precision: float) (result: PathResult) =
    let found =
        $"k = %g{result.K.Value} ± %g{result.K.Error} against %g{exact} at s = %g{result.Field}"

    Expect.equal result.Status Status.Ok result.Note
    Expect.isLessThan result.K.Error (precision * exact) $"The error is small enough to show a bias: %s{found}"
    Expect.isLessThan (abs (result.K.Value - exact)) (4.0 * result.K.Error) found

[<Tests>]
let tests: Test =
    testList
        "Paper.FixedTime"
        [
            for moves in [ PathMoves.Shooting; PathMoves.Shifting; PathMoves.Both ] do
                test $"a bad guide gives the exact finite-time k with open ends: %A{moves}" {
                    Paths.run
                        Models.dimers
                        4
                        badGuide
                        (PathSettings(2.0, Moves = moves, Segments = 8, Iterations = 200_000))
                        0.5
                    |> agrees (ExactSolver.FiniteTimeK(model, 0.5, 2.0)) 0.004
                }

                test $"a bad guide gives the exact long-time k with guided ends: %A{moves}" {
                    let settings =
                        PathSettings(8.0, Ends = PathEnds.Guided, Moves = moves, Segments = 8, Iterations = 200_000)

                    Paths.run Models.dimers 4 badGuide settings 0.3
                    |> agrees (ExactSolver.Solve(model, 0.3).K) 0.005
                }

            test "the exact guide is always accepted with guided ends, and not with open ones" {
                let run ends =
                    Paths.run
                        Models.dimers
                        4
                        (ExactSolver.Solve(model, 1.0).Guide)
                        (PathSettings(4.0, Ends = ends, Iterations = 4000))
                        1.0

                let byCut = Paths.byCut (run PathEnds.Guided)
                Expect.equal (byCut?cut.LastValue()) 4.0 "The longest move regrows everything."
                Expect.allEqual byCut?acceptance.Values 1.0 "No move is rejected."
                Expect.isLessThan (run PathEnds.Open).Acceptance 0.9 "The ends cost acceptance."
            }

            test "annealed standard TPS is exact at every field on the way" {
                for result in Paths.anneal Models.dimers 4 (PathSettings(3.0, Segments = 12)) [ 0.0; 0.3; 0.6; -0.4 ] do
                    agrees (ExactSolver.FiniteTimeK(model, result.Field, 3.0)) 0.01 result
            }

            test "brute force is exact near s = 0, and says that it fails far from it" {
                let results =
                    Paths.bruteForce Models.dimers 4 (PathSettings(5.0, Iterations = 20_000)) [ -0.1; 0.0; 0.1; -1.0 ]

                for result in List.take 3 results do
                    agrees (ExactSolver.FiniteTimeK(model, result.Field, 5.0)) 0.005 result

                Expect.equal ((Paths.frame results).GetColumn<string>("status").LastValue()) "unconverged" "s = -1"
            }

            test "chains that are stuck are flagged" {
                let result =
                    Paths.run Models.dimers 6 Guide.None (PathSettings(50.0, Iterations = 2000)) 1.0

                Expect.equal result.Status Status.Unconverged "No guide at s = 1 and T = 50 hardly moves."
            }

            test "progress adds up, and does not depend on the thread count" {
                let run threads =
                    Paths.run Models.dimers 4 badGuide (PathSettings(2.0, Iterations = 4000, Threads = threads)) 0.5

                let progress = List.ofSeq (run 1).Progress
                Expect.sequenceEqual (run 3).Progress progress "Three threads give what one gives."

                let counts =
                    0 :: List.map (fun (row: PathProgress) -> row.Iteration) progress
                    |> List.pairwise

                let sum =
                    List.map2
                        (fun (before, after) (row: PathProgress) -> float (after - before) * row.K)
                        counts
                        progress

                Expect.floatClose
                    Accuracy.high
                    (List.sum sum / 1000.0)
                    (List.last progress).RunningMean
                    "The means agree."
            }

            test "settings out of range are refused" {
                for settings in
                    [
                        PathSettings nan
                        PathSettings 0.0
                        PathSettings(1.0, Segments = 6)
                        PathSettings(1.0, Iterations = 2)
                        PathSettings(1.0, LongestMove = -1.0)
                    ] do
                    Expect.throwsT<InputException>
                        (fun () -> Paths.run Models.dimers 4 Guide.None settings 0.1 |> ignore)
                        $"%A{settings}"
            }
        ]
