/// Solves points by sampling, and holds them against exact values.
module internal DimerLd.Tests.Core.Agreement

open System
open Expecto
open DimerLd
open DimerLd.Core.Exact
open DimerLd.Core.Solving
open DimerLd.Core.Statistics

/// The seconds are ample, so that a slow machine gets the same result.
let settings (pipeline: Pipeline) =
    PointSettings(Learn = Func<FeedbackState, FeedbackState> pipeline, Seconds = Nullable 120.0)

/// The default: whichever engine is quickest, and the learned guide if that is a sampler.
let automatic = (settings Feedback.learned).With(method = Nullable Method.Automatic)

let solve (family: ModelFamily) (size: int) (s: float) (chosen: PointSettings) =
    Solver.Solve(family.Build size, s, chosen, Core.Execution.Workers 1)

/// Each site falls for good into one of two pairs of states. The second pair flips at 2 one way, and at this rate back.
let fork (back: float) =
    latticeModel "fork" {
        chain Boundary.closed
        states 5
        rules [ "0", "1", 1.0; "1", "2", 1.0; "2", "1", 1.0 ]
        rules [ "0", "3", 1.0; "3", "4", 2.0; "4", "3", back ]
        initial (fun _ _ _ -> 0)
    }

/// The error must be small enough to show a fault: within a share of the value, or of the given scale.
let expectNearWithin (largestError: float) (expected: float) (estimate: Estimate) (what: string) =
    if
        not (
            abs (estimate.Value - expected) <= 4.0 * estimate.Error
            && estimate.Error <= largestError
        )
    then
        failtest $"%s{what} is %g{estimate.Value} ± %g{estimate.Error}, not %g{expected} to %g{largestError}"

let expectNear (expected: float) (estimate: Estimate) (what: string) =
    expectNearWithin (0.02 * abs expected) expected estimate what

/// Whether sampled or not.
let expectRight (family: ModelFamily) (size: int) (s: float) (result: PointResult) =
    let exact = ExactSolver.Solve(family.Build size, s)
    Expect.equal result.Status Status.Ok result.Note
    expectNearWithin (0.02 * max (abs exact.Theta) (abs (s * exact.K))) exact.Theta result.Theta "θ"
    expectNearWithin (0.02 * max (abs exact.K) (abs exact.Theta / 100.0)) exact.K result.K "k"

let expectExact (family: ModelFamily) (size: int) (s: float) (result: PointResult) =
    Expect.contains [ Method.Tps; Method.Cloning ] result.Method "the numbers were sampled"
    expectRight family size s result

let rootMeanSquare (values: float seq) =
    sqrt (values |> Seq.averageBy (fun value -> value * value))
