/// Brute force where one start is much like the next.
module DimerLd.Tests.BruteForceTests

open Expecto
open DimerLd
open DimerLd.Core.Exact
open DimerLd.Core.Sampling.FixedTime
open DimerLd.Core.Solving

/// Free spins, tilted by the time that they are up. The first one keeps its state for about a hundred starts.
let private spins =
    latticeModel "one slow spin" {
        chain Boundary.closed

        moves (
            Moves.ofRules [ "0", "1", 1.0; "1", "0", 1.0 ]
            |> Moves.scaled (fun _ x _ -> if x = 0 then 0.002 else 1.0)
            |> Moves.adding 0.0
        )

        localTerm "1" 1.0
        initial (fun _ _ _ -> 0)
    }

let private run (trajectories: int) (seed: int) : PathResult =
    (Paths.bruteForce spins 4 (PathSettings(1.0, Iterations = trajectories, Seed = seed)) [ 0.3 ]).Head

[<Tests>]
let tests: Test =
    testList
        "Paper.BruteForce"
        [
            test "the error allows for correlated starts" {
                let exact = ExactSolver.FiniteTimeK(spins.Build 4, 0.3, 1.0)
                let results = [ for seed in 1..40 -> run 30_000 seed ]

                let spread =
                    results
                    |> List.averageBy (fun result -> pown ((result.K.Value - exact) / result.K.Error) 2)
                    |> sqrt

                // Of 40 normal deviates this is 1 ± 0.11.
                Expect.isLessThan (abs (spread - 1.0)) 0.35 $"The deviations are %.2f{spread} errors."
                Expect.all results (fun result -> result.Status = Status.Ok) "These runs are long enough."
            }

            test "a run of few independent starts is flagged" {
                let result = run 2000 1
                Expect.equal result.Status Status.Unconverged "The slow spin flips some twenty times."
                Expect.stringContains result.Note "more iterations" "the advice"
            }
        ]
