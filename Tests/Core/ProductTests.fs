/// Matrix products against diagonalisation, closed forms and values from other programs.
module DimerLd.Tests.Core.ProductTests

open System
open Expecto
open DimerLd
open DimerLd.Core.Algebra
open DimerLd.Core.Execution
open DimerLd.Core.Models
open DimerLd.Core.Solving
open DimerLd.Core.Statistics
open DimerLd.Core.Storage
open DimerLd.Tests.Core.Agreement
open DimerLd.Tests.Support

let private by (method: Method) (error: float) =
    PointSettings(Method = method, Error = error, Seconds = Nullable 60.0)

let private product = by Method.Product 1e-6

let private slow =
    latticeModel "slow" {
        chain (Boundary.fixedAt 1)

        moves (
            Moves.ofRules [ "1 0", "1 1", 0.3; "1 1", "1 0", 0.7 ]
            |> Moves.mirrored
            |> Moves.scaled (fun _ x _ -> if x = 7 then 1e-6 else 1.0)
        )

        initial (fun _ _ _ -> 0)
    }

let private cut =
    latticeModel "cut" {
        chain Boundary.closed
        rules [ "| 0", "| 1", 0.5; "| 1", "| 0", 0.5 ]

        moves (
            Moves.ofRules [ "1 0", "0 1", 1.0; "0 1", "1 0", 1.0 ]
            |> Moves.scaled (fun _ x _ -> if x % 12 = 11 then 0.0 else 1.0)
        )

        initial (fun _ x _ -> x % 2)
    }

/// Within three of its own errors, which must be below a share of the value or of 1.
let private expectAgrees (share: float) (what: string) (expected: Estimate) (found: Estimate) =
    let rounding = 1e-9 * abs expected.Value + 1e-11 + expected.Error

    if
        not (
            abs (found.Value - expected.Value) <= 3.0 * found.Error + rounding
            && found.Error <= share * max (abs expected.Value) 1.0
        )
    then
        failtest $"%s{what} is %.12g{found.Value} ± %g{found.Error}, not %.12g{expected.Value}"

let private spatial (result: PointResult) =
    [
        if not (isNull result.Spatial) then
            yield! Seq.concat result.Spatial.Profiles

            for struct (_, byDistance, byWave) in result.Spatial.Correlations do
                yield! byDistance
                yield! byWave
    ]

let private expectDiagonalised (family: ModelFamily) (size: int) (s: float) (chosen: PointSettings) =
    let found = solve family size s chosen
    let exact = solve family size s (chosen.With(method = Nullable Method.Exact))
    let name = $"of %O{family} at s = %g{s}"
    Expect.equal (found.Method, found.Status) (Method.Product, Status.Ok) $"%s{name}: %s{found.Note}"
    expectAgrees 1e-6 $"θ %s{name}" exact.Theta found.Theta
    expectAgrees 1e-6 $"k %s{name}" exact.K found.K
    expectAgrees 0.01 $"χ %s{name}" exact.Chi found.Chi

    for struct (what, expected), struct (_, mean) in List.zip [ yield! exact.Observables ] [ yield! found.Observables ] do
        expectAgrees (if what = "drawn" then 0.03 else 1e-4) $"%s{what} %s{name}" expected mean

    for expected, entry in List.zip (spatial exact) (spatial found) do
        expectAgrees 1e-3 $"a profile or correlation %s{name}" expected entry

let private expectTotals (family: ModelFamily) (size: int) (s: float) (theta: Estimate) (k: Estimate) =
    let found = solve family size s (by Method.Automatic 1e-6)
    Expect.equal (found.Method, found.Status, found.Note) (Method.Product, Status.Ok, "") $"%O{family}"
    expectAgrees 1e-6 $"θ of %O{family}" theta (found.Theta.Times(float size))
    expectAgrees 1e-6 $"k of %O{family}" k (found.K.Times(float size))

[<Tests>]
let tests: Test =
    testList
        "matrix products"
        [
            test "figures, means, profiles and correlations are those of diagonalisation" {
                let observed =
                    product.With(
                        correlations = Nullable true,
                        observables =
                            [|
                                Observable("pair", fun sites -> float (sites[0] * sites[1]))
                                Observable("drawn", fun sites -> float (sites[0] * sites[1] * sites[2]))
                                Observable.OfJumps("filling", fun before _ -> if before[0] = '0' then 1.0 else 0.0)
                            |]
                    )

                for family, size, s in
                    [
                        Models.east 0.2, 10, 0.01
                        Models.byName "open-asep" [ "q", 0.3; "gamma", 0.1 ], 9, 0.2
                        Models.ising 1.0, 8, 0.4
                        Models.ssep 0.4, 10, 0.1
                        Models.abc 0.5, 6, 0.5
                        Models.contact 1.75 0.0, 8, 0.1
                        Models.east2d 0.3, 3, -0.2
                        slow, 13, 0.0
                    ] do
                    expectDiagonalised family size s observed
            }

            test "the answer belongs to the sector of the initial configuration" {
                // Sums over the four sealed pieces, each diagonalised.
                expectTotals cut 48 0.1 (Estimate(48.0 * -0.0305488, 3e-6)) (Estimate(48.0 * 0.153161, 3e-5))
            }

            test "the true phase is found on both sides of a transition" {
                // From DMRG by a separate program.
                expectTotals (Models.east 0.5) 40 0.0043 (Estimate(-0.0436565323, 1e-9)) (Estimate(10.046988, 3e-6))
                expectTotals (Models.east 0.5) 40 0.0052 (Estimate(-0.0483810954, 3e-8)) (Estimate(2.0629329, 8e-6))
                expectTotals (Models.fa 0.2) 100 0.00046 (Estimate(-0.00556271741, 1e-9)) (Estimate(3.404545, 2e-4))
            }

            test "a jam has the figures of the Bethe ansatz" {
                let jam = Models.byName "open-asep" [ "beta", 1.0 ]
                expectTotals jam 31 0.1 (Estimate(-0.460834277, 5e-9)) (Estimate(1.2042166, 1.2e-7))
            }

            test "a shock that makes local eigenproblems spurious is solved" {
                let pipe = Models.openAsep 1.0 0.24 (0.13, 0.11) (0.12, 0.069)
                expectDiagonalised pipe 14 0.1 product
            }

            test "a glassy chain without a tilt has its stationary activity" {
                let c, size = 0.02, 40
                let k = 2.0 * c * (1.0 - c) * (1.0 + float (size - 1) * c)
                expectTotals (Models.east c) size 0.0 (Estimate(0.0, 0.0)) (Estimate(k, 0.0))
                let struct (_, density) = (solve (Models.east c) size 0.0 product).Observables[0]
                expectAgrees 1e-9 "the density" (Estimate(c, 0.0)) density
            }

            test "the gap is that of diagonalisation" {
                for family, size, s in [ Models.east 0.2, 10, 0.05; Models.asep 1.0 0.0, 8, 0.1; slow, 10, -0.02 ] do
                    expectDiagonalised family size s (product.With(gap = Nullable true))
            }

            test "a finite time is that of diagonalisation" {
                for family, size, s in
                    [
                        Models.east 0.2, 10, 0.05
                        Models.byName "open-asep" [], 8, 0.1
                        Models.ising 1.0, 8, 0.2
                    ] do
                    expectDiagonalised family size s (product.With(time = Nullable 10.0))
            }

            test "drawn models agree with diagonalisation, at the rough error too" {
                for recipe, _, s in Seq.init 12 RandomModels.draw do
                    let family = Recipe.declare recipe

                    if family.Build(6).Lattice.IsChain then
                        let found = solve family 7 s (by Method.Product 0.01)
                        let exact = solve family 7 s (by Method.Exact 0.01)
                        Expect.equal found.Status Status.Ok found.Note
                        expectAgrees 0.01 $"θ of %O{family}" exact.Theta found.Theta
                        expectAgrees 0.01 $"k of %O{family}" exact.K found.K
            }

            test "the stored guide is the left eigenvector, and its batches are its single weights" {
                use folder = new TempFolder()

                for family, s in [ Models.ising 1.0, 0.3; Models.byName "open-asep" [], 0.2 ] do
                    let model, path = family.Build 8, folder.Write("left.guide", "")
                    let result = solve family 8 s product
                    GuideFile.Save(result.Guide, path)
                    let guide, exact = GuideFile.Load path, Core.Exact.ExactSolver.Solve(model, s).Guide
                    let frames = List.ofSeq result.Trajectory
                    Expect.isGreaterThan (List.distinctBy (fun (x: Configuration) -> x.Cells) frames).Length 5 "frames"
                    let batch = guide.LogWeights(model, [| for frame in frames -> frame.Cells |])
                    let offset = guide.LogWeight frames.Head - exact.LogWeight frames.Head

                    for frame, weight in Seq.zip frames batch do
                        Expect.floatClose Accuracy.high weight (guide.LogWeight frame) "in a batch"
                        Expect.isLessThan (abs (weight - offset - exact.LogWeight frame)) 1e-3 "log ℓ"
            }

            test "both samplers agree with diagonalisation under a stored guide" {
                use folder = new TempFolder()

                for method, family in [ Method.Tps, Models.east 0.3; Method.Cloning, Models.byName "open-asep" [] ] do
                    let path = folder.Write("left.guide", "")
                    GuideFile.Save((solve family 10 -0.3 product).Guide, path)
                    let guided = settings (Feedback.withGuide (GuideFile.Load path))
                    let found = solve family 10 -0.3 (guided.With(method = Nullable method))
                    let exact = solve family 10 -0.3 (by Method.Exact 0.01)
                    Expect.equal (found.Method, found.Status) (method, Status.Ok) found.Note
                    expectNearWithin 0.01 exact.K.Value found.K "k"

                    // Only the left eigenvector takes the noise out of θ.
                    expectAgrees 1e-5 "θ" exact.Theta found.Theta
            }

            test "a point that is extended from its checkpoint ends with the same numbers" {
                for chosen in [ product; product.With(time = Nullable 2.0) ] do
                    use folder = new TempFolder()

                    let run (error: float) (path: string) =
                        let model, budget = (Models.byName "open-asep" []).Build 12, Budget.Unlimited()
                        let asked = chosen.With(error = Nullable error)

                        Solver.Solve(
                            Core.Engines.PointJob(model, -0.3, asked, Workers 1, budget, CheckpointPath = path)
                        )

                    let path = IO.Path.Combine(folder.Path, "point.checkpoint")
                    let rough, extended, direct = run 0.01 path, run 1e-8 path, run 1e-8 null
                    Expect.notEqual rough.K extended.K "the extension has work to do"

                    Expect.equal
                        (extended.Theta, extended.K, extended.Chi)
                        (direct.Theta, direct.K, direct.Chi)
                        "figures"
            }

            test "three species that separate find their best order" {
                // θ is a lower bound. Other orders have 0.1875 per site, and 0.1897 by path sampling.
                let recipe, size, s = RandomModels.drawForCalibration 7035
                let found = solve (Recipe.declare recipe) size s (by Method.Product 0.02)
                Expect.equal found.Status Status.Ok found.Note
                Expect.isGreaterThan found.Theta.Value 0.1925 "θ"
            }

            test "where domains can lie in many orders, a sampler is flagged and the default takes a matrix product" {
                // θ is at least 0.0727 per site. Chains alone are sound at anything from 0.069 on.
                let recipe, size, s = RandomModels.drawForCalibration 82035

                let solved (settings: PointSettings) =
                    solve (Recipe.declare recipe) size s (settings.With(seed = Nullable 2, error = Nullable 0.02))

                let sampled =
                    solved (automatic.With(method = Nullable Method.Tps, seconds = Nullable 3.0))

                Expect.notEqual sampled.Status Status.Ok "the sampler"
                Expect.stringContains sampled.Note "many orders" "its note"
                let found = solved automatic
                Expect.equal (found.Status, found.Method) (Status.Ok, Method.Product) "the default"
                Expect.isGreaterThan (found.Theta.Value + 3.0 * found.Theta.Error) 0.0727 "θ"
            }

            test "five conserved species are refused" {
                let mixture =
                    latticeModel "mixture" {
                        chain Boundary.closed
                        states 5

                        rules
                            [
                                for one, other in List.allPairs [ 0..4 ] [ 0..4 ] do
                                    if one <> other then
                                        $"%d{one} %d{other}", $"%d{other} %d{one}", 1.0
                            ]

                        initial (fun _ x _ -> x % 5)
                    }

                Expect.throwsC (fun () -> solve mixture 10 0.1 product |> ignore) (fun error ->
                    Expect.stringContains error.Message "over 4 conserved species" "the refusal")
            }

            test "the errors of a profile cover states that tie" {
                // Each sealed piece is half full, and jams at either of its ends with equal weight.
                let found = solve cut 72 2.0 (product.With(correlations = Nullable true))
                Expect.equal found.Status Status.Ok found.Note

                for entry in Seq.skip 12 (Seq.last found.Spatial.Profiles) do
                    expectAgrees 1.5 "the density" (Estimate(0.5, 0.0)) entry
            }

            test "a gap below rounding is zero within its error" {
                // The last spin facilitates nothing, and in the quiet phase nothing comes near to flip it.
                let found = solve (Models.east 0.5) 20 0.3 (product.With(gap = Nullable true))
                let struct (_, gap) = Seq.last found.Observables
                Expect.equal found.Status Status.Ok found.Note
                Expect.stringContains found.Note "too small for double precision" "the note"
                expectAgrees 1e-12 "the gap" (Estimate(0.0, 0.0)) gap
            }

            test "several stationary states are flagged" {
                let found = solve (fork 2.0) 3 0.0 product
                Expect.equal found.Status Status.Unconverged found.Note
                Expect.stringContains found.Note "several stationary states" "the note"
            }

            test "products of matrices are their sums of products, in every shape" {
                let random = Random 1

                for _ in 1..200 do
                    let rows, inner, columns =
                        random.Next(1, 60), random.Next(1, 20), random.Next(1, 30)

                    let draw (height: int) (width: int) =
                        Matrix(height, width, Array.init (height * width) (fun _ -> random.NextDouble()))

                    let left, right = draw rows inner, draw columns inner

                    let found =
                        Matrix.Product(Matrix.op_Implicit left, (Matrix.op_Implicit right).Transposed)

                    for index in 0 .. rows * columns - 1 do
                        let term (at: int) =
                            left.Values[index / columns * inner + at]
                            * right.Values[index % columns * inner + at]

                        if abs (found.Values[index] - Seq.sum (Seq.init inner term)) > 1e-12 then
                            failtest $"the entry %d{index} of %d{rows} x %d{inner} x %d{columns}"
            }

            test "a wide lattice is refused" {
                Expect.throwsC (fun () -> solve (Models.east2d 0.5) 16 0.1 product |> ignore) (fun error ->
                    Expect.stringContains error.Message "too wide for a matrix product" "the refusal")
            }
        ]
