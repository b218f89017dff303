// The script of docs/tutorial.md: a model of your own, from its rules to a checked curve.
#load "../Bootstrap/build.fsx"
#load "../Bootstrap/reference.fsx"

open Deedle
open DimerLd

/// Hard rods on a ring: a particle lands where both neighbours are empty, leaves at rate 1, and hops where it fits.
let rods (fugacity: float) : ModelFamily =
    latticeModel "rods" {
        chain Boundary.periodic
        parameter "z" fugacity
        rule "0 0 0" ". 1 ." fugacity
        rule "0 1 0" ". 0 ." 1.0
        rule "0 1 0 0" ". 0 1 ." 0.5
        rule "0 0 1 0" ". 1 0 ." 0.5
        initial (fun _ _ _ -> 0)
        orderedStart "packed" (fun size x _ -> if x < size - 1 then 1 - x % 2 else 0)
        observable "density" (fun sites -> sites.ToArray() |> Seq.cast<int> |> Seq.averageBy float)
    }

let curve (size: int) (chosen: Method) : Frame<int, string> =
    sweep {
        model (rods 2.0)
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
