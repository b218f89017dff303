/// The validation on standard and random problems, in small.
module DimerLd.Tests.Core.StandardTests

open System
open Expecto
open DimerLd
open DimerLd.Core.Solving
open DimerLd.Core.Statistics
open DimerLd.Tests.Core.Agreement

let private learned = settings Feedback.learned

let private problem (model: string) (parameters: string) (size: int) (s: float) =
    Problems.all
    |> List.find (fun row ->
        (row.Model, row.Size, row.Field) = (model, size, s)
        && row.Parameters.StartsWith parameters)

/// With no declared start.
let private attempt (chosen: PointSettings) (row: Problems.Problem) =
    solve (Problems.family false row) row.Size row.Field chosen, Problems.sites row

let private expectRow (row: Problems.Problem) (result: PointResult, sites: float) =
    let expectTotal (value: float, error: float) (estimate: Estimate) =
        expectNearWithin (0.011 * max (abs value) 0.001) value (estimate.Times(sites).Widened error)

    Expect.equal result.Status Status.Ok result.Note
    expectTotal row.Theta result.Theta "θ"
    expectTotal row.K result.K "k"

[<Tests>]
let tests: Test =
    testList
        "standard problems"
        [
            for row in
                [
                    problem "east" "c=0.05" 100 0.01
                    problem "east" "c=0.1" 100 0.01
                    problem "east2d" "c=0.1" 10 0.1
                    problem "fa2d" "" 16 0.5
                    problem "open-asep" "p=1" 31 0.1
                    problem "open-asep" "p=1" 31 0.3
                    problem "open-asep" "p=0.1" 50 -0.5
                    problem "open-asep" "p=1" 49 -1.0
                ] do
                test $"%s{row.Model} %s{row.Parameters} at L = %d{row.Size}, s = %g{row.Field} is right" {
                    attempt automatic row |> expectRow row
                }

            for row in [ problem "abc" "" 12 0.5; problem "ssep2d" "" 4 0.2 ] do
                test $"the built-in %s{row.Model} at L = %d{row.Size} has the benchmark's exact values" {
                    let exact =
                        Core.Exact.ExactSolver.Solve((Problems.family true row).Build row.Size, row.Field)

                    Expect.floatClose Accuracy.medium (Problems.sites row * exact.Theta) (fst row.Theta) "θ"
                    Expect.floatClose Accuracy.medium (Problems.sites row * exact.K) (fst row.K) "k"
                }

            test "cloning finds the localised phase too" {
                let row = problem "east" "c=0.1" 100 0.01
                attempt (learned.With(method = Nullable Method.Cloning)) row |> expectRow row
            }

            // Each has a metastable active phase, or a jam that a small population misses, which looks converged.
            for row in
                [
                    problem "open-ssep" "" 40 0.004
                    problem "east" "c=0.2" 40 0.000404
                    problem "asep" "p=1" 32 0.3
                ] do
                test $"%s{row.Model} at L = %d{row.Size}, s = %g{row.Field} is right, or says why not" {
                    let result, sites = attempt (learned.With(seconds = Nullable 8.0)) row

                    if result.Status = Status.Ok then
                        expectNearWithin (0.05 * fst row.K) (fst row.K) (result.K.Times sites) "k"
                    else
                        Expect.equal result.Status Status.Unconverged "the status"
                        Expect.stringContains result.Note "more seconds" "the advice"
                        Expect.isTrue (Double.IsFinite result.Theta.Value) "it has its best θ"
                }

            test "rates eight decades apart give the exact θ" {
                let rules = [ "0", "1", 1e8; "1", "0", 1e8; "1", "2", 1.0; "2", "1", 1.0 ]

                let recipe =
                    Recipe.ring "stiff" [ for before, after, rate in rules -> Recipe.counted before after rate ]

                let result = solve (Recipe.declare { recipe with States = 3 }) 6 0.1 automatic
                Expect.equal result.Status Status.Ok result.Note
                Expect.floatClose Accuracy.medium result.Theta.Value -1.0 "θ"
            }

            test "equivalent declarations of the East chain give one answer" {
                let row = problem "east" "c=0.05" 100 0.1

                for name, factor, variant in Recipe.equivalents (Problems.recipe row.Model row.Parameters) do
                    let result = solve (Recipe.declare variant) row.Size row.Field automatic
                    Expect.equal result.Status Status.Ok name
                    expectNear (fst row.K) (result.K.Times(100.0 / factor).Widened(snd row.K)) name
            }

            for index in 1..4 do
                test $"the random model %d{index} agrees with diagonalisation" {
                    let recipe, size, s = RandomModels.draw index

                    let family, smaller =
                        Recipe.declare recipe, if recipe.IsSquare then size else size - 3

                    solve family smaller s learned |> expectRight family smaller s
                }
        ]
