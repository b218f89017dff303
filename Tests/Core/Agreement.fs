/// Solves points by sampling, and holds them against exact values.
module internal DimerLd.Tests.Core.Agreement

open System
open Expecto
open DimerLd
open DimerLd.Core.Exact
open DimerLd.Core.Solving
open DimerLd.Core.Statistics

let settings (pipeline: Pipeline) =
    PointSettings(Learn = Func<FeedbackState, FeedbackState> pipeline)

let solve (family: ModelFamily) (size: int) (s: float) (chosen: PointSettings) =
    Solver.Solve(family.Build size, s, chosen, Core.Execution.Workers 1)

let expectNear (expected: float) (estimate: Estimate) (what: string) =
    if not (abs (estimate.Value - expected) <= 4.0 * estimate.Error) then
        failtest $"%s{what} is %g{estimate.Value} ± %g{estimate.Error}, not %g{expected}"

let expectExact (family: ModelFamily) (size: int) (s: float) (result: PointResult) =
    let exact = ExactSolver.Solve(family.Build size, s)
    Expect.equal result.Status Status.Ok result.Note
    expectNear exact.Theta result.Theta "θ"
    expectNear exact.K result.K "k"

let rootMeanSquare (values: float seq) =
    sqrt (values |> Seq.averageBy (fun value -> value * value))
