namespace DimerLd

open Deedle
open DimerLd.Core.Sampling.FixedTime
open DimerLd.Core.Solving

/// <summary>Path sampling at a trajectory length and for a number of moves of your choice.</summary>
/// <example><code>Paths.run Models.dimers 6 Guides.none (PathSettings 10.0) 0.5 |> Paths.byCut</code></example>
[<RequireQualifiedAccess>]
module Paths =
    /// TPS under a guide at the field s.
    let run (model: ModelFamily) (size: int) (guide: Guide) (settings: PathSettings) (s: float) : PathResult =
        PathSampling.Run(model.Build size, s, guide, settings)

    /// Standard TPS, in which the model's own dynamics proposes. Each field starts where the one before ended.
    let anneal (model: ModelFamily) (size: int) (settings: PathSettings) (fields: float list) : PathResult list =
        PathSampling.Anneal(model.Build size, Array.ofList fields, settings)
        |> List.ofSeq

    /// As many plain trajectories as the settings have iterations, weighted by exp(-sK) for each field.
    let bruteForce (model: ModelFamily) (size: int) (settings: PathSettings) (fields: float list) : PathResult list =
        BruteForce.Reweight(model.Build size, Array.ofList fields, settings.Time, settings.Iterations, settings.Seed)
        |> List.ofSeq

    let private frameOf (rows: 'Row seq) (columns: (string * ('Row seq -> ISeries<int>)) list) =
        Frame(List.map fst columns, [ for _, read in columns -> read rows ])

    let private column (name: string) (read: 'Row -> 'Value) =
        name, fun (rows: 'Row seq) -> rows |> Seq.map read |> Series.ofValues :> ISeries<int>

    /// One row a result: s, k, k_err, acceptance, effective_samples, status and note.
    let frame (results: PathResult seq) : Frame<int, string> =
        frameOf
            (List.ofSeq results)
            [
                column "s" (fun (result: PathResult) -> result.Field)
                column "k" _.K.Value
                column "k_err" _.K.Error
                column "acceptance" _.Acceptance
                column "effective_samples" _.EffectiveSamples
                column "status" (fun result -> if result.Status = Status.Ok then "ok" else "unconverged")
                column "note" _.Note
            ]

    /// The acceptance by the time between the cut and the end that it removes: cut, proposed and acceptance.
    let byCut (result: PathResult) : Frame<int, string> =
        frameOf
            result.AcceptanceByCut
            [
                column "cut" (fun (row: CutAcceptance) -> row.Cut)
                column "proposed" _.Proposed
                column "acceptance" _.Acceptance
            ]

    /// Convergence: each chain's iteration, k since the row before, and running_mean since the start.
    let progress (result: PathResult) : Frame<int, string> =
        frameOf
            result.Progress
            [
                column "iteration" (fun (row: PathProgress) -> row.Iteration)
                column "k" _.K
                column "running_mean" _.RunningMean
            ]
