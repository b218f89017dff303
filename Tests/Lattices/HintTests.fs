module DimerLd.Tests.Lattices.HintTests

open System
open Expecto
open DimerLd
open DimerLd.Core.Exact
open DimerLd.Core.Guides.Windows
open DimerLd.Core.Models
open DimerLd.Core.Sampling
open DimerLd.Tests.Core.Agreement
open DimerLd.Tests.Exact.Specimens
open Zoo

let private bySet = automatic.With(method = Nullable Method.Set)

/// Exclusion on a ring, whose mirror exchanges particles and holes, with a given way to its stationary state.
let private ring (particles: int) (draw: Configuration -> (unit -> float) -> int array) : ModelFamily =
    latticeModel "ring" {
        chain Boundary.periodic
        rules [ "1 0", "0 1", 1.0; "0 1", "1 0", 0.3 ]
        directions [ Site -1; Site 1 ]
        symmetric true
        equilibrium draw
        initial (fun _ x _ -> if x < particles then 1 else 0)
    }

let private shuffle (sites: Configuration) (uniform: unit -> float) : int array =
    sites.States()
    |> Array.map (fun state -> uniform (), state)
    |> Array.sort
    |> Array.map snd

[<Tests>]
let tests: Test =
    testList
        "hints"
        [
            test "declared dimers have the symmetries, the orbits and the energy of the built-in ones" {
                let energyOf (family: ModelFamily) =
                    let frame =
                        sweep {
                            model family
                            sizes [ 4 ]
                            fields [ 0.5 ]
                            method Method.Set
                            threads 1
                        }
                        |> Sweep.evaluate

                    Expect.equal (frame.GetColumn<float>("set_size").GetAt 0) 7.0 "the orbits"
                    frame.GetColumn<float>("energy").GetAt 0

                expectWithin 1e-9 (energyOf arrows) (energyOf Models.dimers) "the energy"

                // By Burnside's lemma: (256 + 2·4 + 16 + 2·16 + 2·0)/8 contents of a plaquette.
                Expect.equal (WindowSpace.TryFootprint(arrows.Build 6)).ClassKeys.Length 39 "the classes"
            }

            test "a set that folds turned states agrees with diagonalisation, also on what they change" {
                let result = solve (swimmers 2) 3 0.4 bySet
                expectWithin 1e-8 result.K.Value (ExactSolver.Solve((swimmers 2).Build 3, 0.4).K) "k"
                Expect.isLessThan result.Configurations (36 * 36 / 9 / 6) "the orbits"
                let struct (_, eastward) = Seq.exactlyOne result.Observables
                expectNearWithin 0.02 (1.0 / 3.0) (eastward.Widened 1e-9) "two swimmers in six directions"
            }

            test "a mirror that exchanges two conserved species is kept only where they are as many" {
                for particles, order in [ 4, 2; 3, 1 ] do
                    Expect.equal (ModelSymmetries.OfSector((ring particles shuffle).Build 8)).Length order "the group"
                    expectRight (ring particles shuffle) 8 0.3 (solve (ring particles shuffle) 8 0.3 bySet)
            }

            test "a finite time starts from the declared equilibrium" {
                let calls = ref 0

                let family =
                    ring 4 (fun sites uniform ->
                        calls.Value <- calls.Value + 1
                        shuffle sites uniform)

                let result =
                    solve family 8 0.3 (automatic.With(method = Nullable Method.Cloning, time = Nullable 1.0))

                Expect.isGreaterThan calls.Value 1000 "the samples"
                expectNear (ExactSolver.FiniteTimeK(family.Build 8, 0.3, 1.0)) result.K "k"
            }

            test "faulty hints are refused with their cause" {
                for cause, draw in
                    [
                        "for each of the 8 sites", (fun _ _ -> [| 0; 1 |])
                        "from 0 to 1", (fun _ _ -> Array.create 8 2)
                        "that the rules conserve", (fun _ _ -> Array.create 8 1)
                        "The equilibrium function of ring threw", (fun _ _ -> failwith "no")
                    ] do
                    expectRefusal cause (fun () -> Seq.head (Equilibrium.Samples((ring 4 draw).Build 8, 1UL)))

                for cause, steps in
                    [
                        "not 1 for 2", [ Site 1 ]
                        "no step between cells", [ Site 1; Site(0, 1) ]
                        "has no image", [ Site 0; Site 1 ]
                    ] do
                    expectRefusal cause (fun () ->
                        latticeModel "faulty" {
                            chain Boundary.periodic
                            directions steps
                            moves (Moves.ofRules [ ("1 0", "0 1", 1.0) ] |> Moves.mirrored)
                            initial (fun _ x _ -> x % 2)
                        })
            }
        ]
