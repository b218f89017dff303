module DimerLd.Tests.Core.ProductTests

open System
open Expecto
open DimerLd
open DimerLd.Core.Exact
open DimerLd.Core.Execution
open DimerLd.Core.Models
open DimerLd.Core.Statistics
open DimerLd.Tests.Core.Agreement
open DimerLd.Tests.Exact.Specimens

let private converge (model: Model) (s: float) =
    let states = model.Alphabet.States

    let start =
        MatrixProduct.Independent(model.Lattice.Width, states, fun _ _ -> 1.0 / float states)

    ProductMode.Converge(model, s, [ start ], Budget.Unlimited(), infinity)

/// Open chains with detailed balance and no conserved quantity, among those drawn at random.
let private drawn =
    Seq.initInfinite RandomModels.draw
    |> Seq.map (fun (recipe, _, s) -> Recipe.declare recipe, 7, s)
    |> Seq.filter (fun (family, _, _) -> family.Build(4).Lattice.IsChain && ProductMode.Suits(family.Build 24))
    |> Seq.take 4

[<Tests>]
let tests: Test =
    testList
        "matrix products"
        [
            test "θ, k and χ are those of diagonalisation" {
                for family, size, s in
                    [
                        Models.east 0.2, 12, 0.01
                        Models.fa 0.5, 11, -0.7
                        Models.byName "open-ssep" [], 10, 0.1
                        yield! drawn
                    ] do
                    let model, perSite = family.Build size, 1.0 / float size
                    let mode, exact = converge model s, ExactSolver.Solve(model, s)
                    expectRelative 1e-6 (perSite * mode.Theta.Value) exact.Theta $"θ of %O{family}"
                    expectRelative 1e-4 (perSite * mode.K.Value) exact.K $"k of %O{family}"

                    expectNearWithin
                        (0.05 * exact.Chi)
                        exact.Chi
                        (mode.Chi.Times(perSite).Widened(1e-6 * exact.Chi))
                        $"χ of %O{family}"
            }

            test "draws follow the middle of trajectories" {
                let model, s = (Models.east 0.3).Build 9, 0.05
                let mutable random = RandomStream 1UL
                let draws = (converge model s).State.Draw(20_000, model.Initial, &random)
                let pair = Observable("pair", fun sites -> float (sites[1] * sites[4]))

                let mean =
                    draws
                    |> Array.averageBy (fun cells -> pair.Measure.Invoke(Configuration(model, cells)))

                let exact = ExactSolver.Solve(model, s, [| pair |]).Observables[0]
                expectNearWithin 0.003 exact (Estimate(mean, sqrt (mean * (1.0 - mean) / 20_000.0))) "a correlation"
            }

            test "a chain whose rules do not reach every configuration is left to the samplers" {
                let closed =
                    latticeModel "closed exclusion" {
                        chain Boundary.closed
                        rules [ "1 0", "0 1", 1.0; "0 1", "1 0", 1.0 ]
                        initial (fun _ x _ -> x % 2)
                    }

                Expect.isFalse (ProductMode.Suits(closed.Build 30)) "a conserved number"
                Expect.isFalse (ProductMode.Suits((Models.glauber 0.5).Build 30)) "a ring"
                Expect.isTrue (ProductMode.Suits((Models.east 0.5).Build 30)) "the East chain"
            }

            test "a point where two phases mix is solved once sampling proves slow" {
                let result =
                    solve (Models.east 0.2) 40 0.000404 ((settings id).With(method = Nullable Method.Tps))

                Expect.equal (result.Status, result.Branch) (Core.Solving.Status.Ok, "matrix product") result.Note
                // From DMRG by a separate program.
                expectNear -0.00104869777 (result.Theta.Times(40.0).Widened 2e-7) "θ"
                expectNear 1.6373628 (result.K.Times(40.0).Widened 0.002) "k"
            }

            test "unguided chains do not stop while a diffusing density still feels their ends" {
                // Under these seeds, trajectories of T = 36 pass every other check, with a k that is 1.5% low.
                for chosen in [ 57; 72 ] do
                    let learned = Func<FeedbackState, FeedbackState> Feedback.learned

                    let result =
                        Core.Solving.PointSettings(Learn = learned, Seed = chosen)
                        |> solve (Models.byName "open-ssep" []) 100 -0.02

                    Expect.equal result.Status Core.Solving.Status.Ok result.Note
                    // From DMRG by a separate program.
                    expectNear 54.40603 (result.K.Times 100.0) "k"
            }

            test "young chains do not rule out the quiet phase while its set may still win" {
                // Under this seed their θ is first so low that the active phase, with k = 13, would be reported.
                let result =
                    sweep {
                        model (Models.withoutStarts (Models.fa 0.2))
                        sizes [ 100 ]
                        fields [ 0.00046 ]
                        seed 56
                    }
                    |> Sweep.evaluate

                let row = result.Rows[0]
                Expect.equal (row.GetAs<string> "status") "ok" "the status"
                // From DMRG by a separate program.
                expectRelative 0.01 (100.0 * row.GetAs<float> "k") 3.404545 "k"
            }
        ]
