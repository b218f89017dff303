// The script of docs/tutorial.md: a model of your own, from its rules to a checked curve.
#load "../Bootstrap/build.fsx"
#load "../Bootstrap/reference.fsx"

open Deedle
open DimerLd

/// Hard rods between walls: a particle lands where no neighbour is occupied, leaves at rate 1, and hops where it fits.
let rods: ModelFamily =
    Models.withParameters [ ("z", 2.0) ] (fun value ->
        let landing (before: string) (after: string) =
            Moves.ofRules [ before, after, value "z"; after, before, 1.0 ]

        latticeModel "rods" {
            chain Boundary.closed
            moves (landing "0 0 0" "0 1 0")
            moves (landing "| 0 0" "| 1 0" |> Moves.mirrored)
            moves (Moves.ofRules [ ("0 1 0 0", "0 0 1 0", 0.5) ] |> Moves.mirrored)
            initial (fun _ _ _ -> 0)
            orderedStart "packed" (fun _ x _ -> 1 - x % 2)
        })

let curve (size: int) (chosen: Method) : Frame<int, string> =
    sweep {
        model rods
        sizes [ size ]
        fields [ -0.5; 0.0; 0.5 ]
        method chosen
    }
    |> Sweep.run $"results/rods-%d{size}-%O{chosen}"

// First a size that can be solved exactly.
let exact: Frame<int, string> = curve 14 Method.Exact
let differences: Frame<int, string> = curve 14 Method.Tps |> Results.compare exact
Results.print differences

if
    differences.GetColumn<float>("k_sigmas").Values
    |> Seq.exists (fun sigmas -> abs sigmas > 4.0)
then
    failwith "Sampling and diagonalisation disagree."

// Then one that cannot.
curve 32 Method.Tps
|> Plot.activity
|> Plot.overlay "L = 14, exact" exact
|> Plot.save "results/rods.html"

Sweep.profiles "results/rods-32-Tps"
|> Plot.profile
|> Plot.save "results/rods-profile.html"
