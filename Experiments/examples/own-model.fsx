// The script of docs/tutorial.md: a model of your own, from its rules to a checked curve.
#load "../Bootstrap/build.fsx"
#load "../Bootstrap/reference.fsx"

open Deedle
open DimerLd

/// Hard discs on a honeycomb strip: a particle lands where no neighbour is occupied, leaves at rate 1, and hops where
/// it fits.
let discs: ModelFamily =
    Models.withParameters [ ("z", 2.0) ] (fun value ->
        let landing =
            Moves.onSites (fun state -> [ (1 - state, (if state = 0 then value "z" else 1.0)) ])

        let withRoom =
            Moves.byNeighbours (fun _ near -> if Array.sumBy Array.sum near = 0 then 1.0 else 0.0)

        latticeModel "discs" {
            lattice UnitCell.honeycomb [ Boundary.closed; Boundary.periodic ]
            extents (fun _ -> [ 2 ])
            moves (withRoom landing)
            moves (withRoom (Moves.hops (fun _ _ -> 0.5)))
            initialBySite (fun _ _ -> 0)
            orderedStartBySite "packed" (fun _ site -> site.Sublattice)
        })

let curve (size: int) (chosen: Method) : Frame<int, string> =
    sweep {
        model discs
        sizes [ size ]
        fields [ -0.5; 0.0; 0.5 ]
        method chosen
    }
    |> Sweep.run $"results/discs-%d{size}-%O{chosen}"

// First a size that can be solved exactly.
let exact: Frame<int, string> = curve 3 Method.Exact
let differences: Frame<int, string> = curve 3 Method.Tps |> Results.compare exact
Results.print differences

if
    differences.GetColumn<float>("k_sigmas").Values
    |> Seq.exists (fun sigmas -> abs sigmas > 4.0)
then
    failwith "Sampling and diagonalisation disagree."

// Then one that cannot.
curve 12 Method.Automatic
|> Plot.activity
|> Plot.overlay "L = 3, exact" exact
|> Plot.save "results/discs.html"

Sweep.profiles "results/discs-12-Automatic"
|> Plot.profile
|> Plot.save "results/discs-profile.html"
