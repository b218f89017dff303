namespace DimerLd

open DimerLd.Core.Exact
open DimerLd.Networks

/// <summary>What exact diagonalisation knows beyond the columns of a sweep with Method.Exact.</summary>
/// <example><code>Exact.distance Models.dimers 6 1.0 (Guides.escapeRate -0.5)</code></example>
[<RequireQualifiedAccess>]
module Exact =
    /// The exact ℓ at the field s, whose reference dynamics is the Doob dynamics.
    let guide (model: ModelFamily) (size: int) (s: float) : Guide =
        ExactSolver.Solve(model.Build size, s).Guide

    /// k per site over trajectories of this length that start in the stationary state and have a free end.
    let finiteTimeK (model: ModelFamily) (size: int) (time: float) (s: float) : float =
        ExactSolver.FiniteTimeK(model.Build size, s, time)

    /// A guide's ℓ of every configuration, scaled to add up to 1. The order is the same for all guides.
    let weights (model: ModelFamily) (size: int) (guide: Guide) : float array =
        GuideTable.Weights(model.Build size, guide)

    /// The paper's total variation distance between a guide's weights and the exact ones. It has no factor ½, so it
    /// lies between 0 and 2.
    let distance (model: ModelFamily) (size: int) (s: float) (approximation: Guide) : float =
        (weights model size approximation, weights model size (guide model size s))
        ||> Array.fold2 (fun sum ours exact -> sum + abs (ours - exact)) 0.0
