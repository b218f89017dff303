namespace DimerLd

open Deedle
open DimerLd.Core.Learning
open DimerLd.Core.Storage
open DimerLd.Networks
open DimerLd.Tables

/// A guide on its way to the Doob dynamics. It never changes: a step returns a new state.
type FeedbackState = DimerLd.Core.Learning.FeedbackState

/// A step of learning, or several composed with >>.
type Pipeline = FeedbackState -> FeedbackState

/// The networks that feedback can train.
[<RequireQualifiedAccess>]
module Network =
    /// A window network that looks at this many positions a side: for dimers, plaquettes.
    let window (positions: int) : Architecture =
        WindowNetwork(System.Nullable positions)

    /// The same, with the reach of its pair term in sites. 0 leaves the pair term out.
    let windowWithPairs (positions: int) (pairRange: int) : Architecture =
        WindowNetwork(System.Nullable positions, pairRange)

    /// The widest window network that is quick to train for the model at hand. For dimers that is window 3.
    let automatic: Architecture = WindowNetwork()

/// Guides that need no learning, and guides in files.
[<RequireQualifiedAccess>]
module Guides =
    /// No guide: ℓ = 1.
    let none: Guide = Guide.None

    /// ℓ = exp(D·R), the guide of Oakes et al. 2018, for a given D.
    let escapeRate (strength: float) : Guide = Guide.EscapeRate strength

    /// Writes a guide. A window guide then serves any L.
    let save (path: string) (guide: Guide) : unit = GuideFile.Save(guide, path)

    /// Reads a guide. A damaged file is refused by name.
    let load (path: string) : Guide = GuideFile.Load path

    /// The jumps per CPU second of a guide's dynamics at one size and field, timed for some seconds on one thread.
    let speed (model: ModelFamily) (size: int) (s: float) (seconds: float) (guide: Guide) : float =
        Core.Sampling.Throughput.JumpsPerSecond(model.Build size, s, guide, seconds)

module internal History =
    let columns: string list = [ "round"; "step"; "train_loss"; "test_loss" ]

    let rows (rounds: Round seq) : (string * Cell) list list =
        [
            for index, round in Seq.indexed rounds ->
                [
                    "round", Cell.Integer index
                    "step", Cell.Text round.Step
                    "train_loss", Cell.ofObject round.Fit.TrainLoss
                    "test_loss", Cell.ofObject round.Fit.TestLoss
                    "train_accuracy", Cell.ofObject round.Fit.TrainAccuracy
                    "test_accuracy", Cell.ofObject round.Fit.TestAccuracy
                    "acceptance", Cell.ofObject round.Acceptance
                    "var_lambda", Cell.ofObject round.LambdaVariance
                    "theta_bound", Cell.ofObject round.ThetaBound
                    "kept", Cell.Flag round.Kept
                ]
        ]

/// The steps of a pipeline. A step of your own is any function from state to state.
[<RequireQualifiedAccess>]
module Feedback =
    /// Chooses the network that the following steps train. They begin with no guide, or with one that confines an
    /// ordered start.
    let start (network: Architecture) (state: FeedbackState) : FeedbackState = state.Start network

    /// Replaces the guide. Alone, it is the pipeline that uses a guide as it is.
    let withGuide (guide: Guide) (state: FeedbackState) : FeedbackState = state.WithGuide guide

    /// Draws tilted configurations under the current guide.
    let sample (state: FeedbackState) : FeedbackState = state.Sample()

    /// Draws this many tilted configurations under the current guide.
    let sampleCount (count: int) (state: FeedbackState) : FeedbackState = state.Sample(System.Nullable count)

    /// Trains the network to tell the samples from those of the current reference dynamics, and updates the guide.
    let classify (state: FeedbackState) : FeedbackState = state.Classify()

    /// The paper's round: against equilibrium. It stalls at large L, where the two classes stop overlapping.
    let classifyAgainstEquilibrium (state: FeedbackState) : FeedbackState = state.ClassifyAgainstEquilibrium()

    /// Lowers the variance of the local eigenvalue until that no longer pays. It needs a window network.
    let refine (state: FeedbackState) : FeedbackState = state.Refine()

    /// Applies a step several times.
    let repeat (times: int) (step: Pipeline) (state: FeedbackState) : FeedbackState =
        if times < 0 then
            Text.refuse $"Feedback.repeat needs a count of 0 or more, not {Cell.text (Cell.Integer times)}."

        Seq.fold (fun current _ -> step current) state (seq { 1..times })

    /// The best pipeline: two classifier rounds on the automatic window network, then refine.
    let learned (state: FeedbackState) : FeedbackState = Pipelines.Learned state

    /// The recipe of Oakes et al. 2018: of several guides exp(D·R), the one with the largest variational bound on θ.
    let bestEscapeRate (state: FeedbackState) : FeedbackState =
        [ 0.1; 0.15; 0.2; 0.3; 0.45; 0.7; 1.0 ]
        |> List.map (fun slope -> withGuide (Guides.escapeRate (-slope * state.Field)) state)
        |> List.maxBy (fun tried -> (Seq.last tried.Rounds).ThetaBound)

    /// Runs a pipeline by itself, from equilibrium, at one size and field.
    let run (model: ModelFamily) (size: int) (s: float) (seed: int) (pipeline: Pipeline) : FeedbackState =
        pipeline (FeedbackState.Begin(model.Build size, s, seed))

    /// One row for each round so far.
    let history (state: FeedbackState) : Frame<int, string> =
        let point =
            [
                "model", Cell.Text state.Model.Name
                "L", Cell.Integer state.Model.Lattice.Width
                "s", Cell.Number state.Field
            ]

        History.rows state.Rounds
        |> List.map (fun row -> point @ row)
        |> Frames.ofRows (List.map fst point @ History.columns)
