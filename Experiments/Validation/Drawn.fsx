/// Models that nobody chose, and declarations that must not matter.
module Drawn

#load "Checks.fsx"
#load "Recipe.fs" "Problems.fs" "RandomModels.fs"

open DimerLd
open Checks

/// A set's errors are estimates of what it lacks, not of noise, so the scores are given for sampled rows apart.
let againstExact (count: int) (first: int) : Verdict seq =
    let outcomes =
        inParallel [ first .. first + count - 1 ] (fun index ->
            let recipe, size, s = RandomModels.draw index
            let family = Recipe.declare recipe

            let exact, point =
                solve index Method.Exact 0.01 family size s, within 60.0 index family size s

            let offTheta, offK = sigmas (exact.Theta, 0.0) (exact.K, 0.0) point

            eprintfn
                $"%d{index}: ok %b{point.IsOk}, sampled %b{point.IsSampled}, θ %+.1f{offTheta} σ, k %+.1f{offK} σ, %.1f{point.Seconds} s"

            point, offTheta, offK)
        |> List.ofSeq

    let trusted = outcomes |> List.filter (fun (point, _, _) -> point.IsOk)

    let largest =
        trusted
        |> List.fold (fun most (_, theta, k) -> List.max [ most; abs theta; abs k ]) 0.0

    let scores (name: string) (chosen: Point -> bool) =
        let values =
            [
                for point, _, k in trusted do
                    if chosen point then
                        k
            ]

        {
            Case = $"k of %s{name}"
            Found = $"%d{values.Length} rows; rms %.2f{rootMeanSquare values}, mean %+.2f{mean values}"
            Passed = abs (rootMeanSquare values - 1.0) <= 0.2 && abs (mean values) <= 0.2
        }

    [
        {
            Case = $"%d{count} models"
            Found =
                $"%d{trusted.Length} ok; largest %.1f{largest} σ; %.1f{outcomes |> List.averageBy (fun (point, _, _) -> point.Seconds)} s each"
            Passed = 100 * trusted.Length >= 95 * count && largest <= 5.0
        }
        scores "all ok rows" (fun _ -> true)
        scores "the sampled rows" _.IsSampled
    ]

/// Each model against its mirror image, with its states swapped, its rules reordered, and on other scales of time.
let symmetries (seed: int) : Verdict seq =
    let cases =
        [
            "east", "c=0.05", 100, 0.01
            "east", "c=0.3", 40, -0.2
            "open-asep", "p=0.1 q=0.9", 50, -0.5
            "asep", "p=1 q=0.2", 24, -0.3
        ]

    inParallel cases (fun (name, parameters, size, s) ->
        let recipe = Problems.recipe name parameters

        let solved (variant: Recipe.Recipe) =
            within 60.0 seed (Recipe.declare variant) size s

        let plain = solved recipe

        let deviations =
            [
                for _, factor, variant in Recipe.equivalents recipe do
                    let point = solved variant

                    let theta, k =
                        sigmas
                            (factor * plain.Theta, factor * plain.ThetaError)
                            (factor * plain.K, factor * plain.KError)
                            point

                    if plain.IsOk && point.IsOk then
                        max (abs theta) (abs k)
                    else
                        infinity
            ]

        {
            Case = $"%s{name} %s{parameters}, L = %d{size}, s = %g{s}"
            Found = $"%d{deviations.Length} variants; largest %.1f{List.max deviations} σ"
            Passed = List.max deviations < 4.0
        })
