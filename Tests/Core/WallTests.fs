/// Conserved species between walls: blocks that a drift piles up, and domains.
module DimerLd.Tests.Core.WallTests

open System
open Expecto
open DimerLd
open DimerLd.Core.Guides
open DimerLd.Core.Models
open DimerLd.Core.Solving
open DimerLd.Tests.Core.Agreement
open DimerLd.Tests.Exact.Specimens

let private box (states: int) : Model =
    let family =
        Recipe.declare
            { Recipe.ring "box" [ Recipe.counted "10" "01" 1.0; Recipe.counted "0/1" "1/0" 0.5 ] with
                IsSquare = true
                Edges = Recipe.Closed
                States = states
                Initial = fun _ x y -> (x + y) % states
            }

    family.Build 5

let private expectAsProduct (index: int) (chosen: PointSettings) : PointResult =
    let recipe, size, s = RandomModels.drawForCalibration index
    let solved = solve (Recipe.declare recipe) size s

    let reference, found =
        solved (automatic.With(method = Nullable Method.Product, error = Nullable 1e-4)), solved chosen

    Expect.equal (reference.Status, found.Status) (Status.Ok, Status.Ok) found.Note
    expectNear reference.Theta.Value found.Theta "θ"
    expectNear reference.K.Value found.K "k"
    found

[<Tests>]
let tests: Test =
    testList
        "walls"
        [
            for name, states, ansatzOn in
                [
                    "windows", 2, fun model -> Networks.WindowNetwork(2).Parametrise(model, 0.1, Guide.None)
                    "stencils", 3, fun model -> Core.Learning.StencilAnsatz.Of(model, Guide.None, 0.1, 2)
                ] do
                test $"a uniform force on a guide of %s{name} weighs each particle by its coordinate" {
                    let model = box states
                    let ansatz = ansatzOn model
                    let forces = List.allPairs [ 0; 1 ] [ 1 .. states - 1 ]
                    Expect.hasLength ansatz.UniformForces forces.Length "one for each axis and species"

                    for (axis, species), change in Seq.zip forces ansatz.UniformForces do
                        for position in model.Positions do
                            let logWeight (state: int) =
                                let cells = Array.copy model.Initial
                                cells[position] <- byte state
                                ansatz.Moved(change).LogWeight(Configuration(model, cells))

                            let coordinate = model.Grid.SiteAt(position)[axis] - 2
                            expectWithin 1e-12 (logWeight species - logWeight 0) coordinate "the weight"
                }

            // With a field of its own on each site, a guide held these at a θ that was 1% and 12% too low.
            for index in [ 98229; 98700 ] do
                test $"a sampler melts the block at the wall of the drawn model %d{index}" {
                    let sampled = expectAsProduct index (settings Feedback.learned)
                    Expect.contains [ Method.Tps; Method.Cloning ] sampled.Method "the numbers were sampled"
                }

            // Five sites at one wall are empty. A guide can hold fewer there, or hold them in the bulk, at a k 3% too low.
            test "the default leaves a domain that a guide may pin to the matrix product" {
                Expect.equal (expectAsProduct 120007 automatic).Method Method.Product "the engine"
            }

            test "a sampler approaches such a domain from both orders" {
                let recipe, size, s = RandomModels.drawForCalibration 120007
                let found = solve (Recipe.declare recipe) size s (settings Feedback.learned)

                let branches =
                    [ for each in found :: List.ofSeq found.LosingBranches -> each.Branch ]

                Expect.containsAll branches [ "order 0 1"; "order 1 0" ] "the candidates"
            }

            // The best of the plain orders has a θ that is 9% and 33% lower.
            for index in [ 110083; 110148 ] do
                test $"a set finds the particle that wets an interface of the drawn model %d{index}" {
                    expectAsProduct index (automatic.With(method = Nullable Method.Set)) |> ignore
                }
        ]
