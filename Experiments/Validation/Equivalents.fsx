/// Declarations that must not matter.
module Equivalents

#load "Checks.fsx"
#load "Recipe.fs" "Problems.fs"

open DimerLd
open Checks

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
