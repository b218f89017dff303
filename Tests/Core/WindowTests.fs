module DimerLd.Tests.Core.WindowTests

open System
open Expecto
open TorchSharp
open DimerLd
open DimerLd.Core.Guides
open DimerLd.Core.Guides.Windows
open DimerLd.Core.Learning
open DimerLd.Core.Models
open DimerLd.Core.Sampling
open DimerLd.Core.Statistics
open DimerLd.Networks
open DimerLd.Tests.Exact.Specimens
open DimerLd.Tests.Support

let private spaceOf (model: Model) (positions: int) =
    WindowSpace.TryCreate(model, WindowShape.Covering(model, positions))

let private noise (seed: int) (scale: float) (count: int) =
    let random = Random seed
    Array.init count (fun _ -> scale * float (random.Next(-32, 33)) / 32.0)

let private withPairs (model: Model) (positions: int) (range: int) =
    let space = spaceOf model positions

    WindowGuide(
        space,
        noise 1 0.125 space.ClassKeys.Length,
        PairTerm(range, noise 2 0.03125 (PairSpace(model, range).Parameters))
    )

let private walk (walker: Walker) (seed: uint64) (jumps: int) =
    let mutable random = RandomStream seed

    for _ in 1..jumps do
        walker.Jump &random |> ignore

let private started (model: Model) (s: float) (guide: Guide) =
    let walker = guide.CreateWalker(model, s)
    walker.Load(ReadOnlySpan(Seq.head (Equilibrium.Samples(model, 1UL))))
    walker

/// Every rate that the walker has kept up to date, against one from log ℓ of the two whole configurations.
let private expectRates (tolerance: float) (logWeight: byte array -> float) (walker: Walker) =
    let model, cells = walker.Model, walker.Cells.ToArray()
    let here = logWeight cells

    let rates =
        [
            for move in model.MovesFrom cells do
                let rate =
                    move.Rate
                    * exp (logWeight (model.After(ReadOnlySpan cells, move)) - here - walker.Field)

                expectRelative tolerance (walker.GuidedRate move) rate $"the rate of %O{move}"
                rate
        ]

    expectRelative tolerance walker.GuidedEscapeRate (List.sum rates) "the guided escape rate"

let private expectOwnRates (guide: Guide) (walker: Walker) =
    expectRates 2e-5 (fun cells -> guide.LogWeight(Configuration(walker.Model, cells))) walker

let private expectOwnDrift (guide: Guide) (walker: Walker) =
    let model, cells = walker.Model, walker.Cells.ToArray()

    let logWeight (state: byte array) =
        guide.LogWeight(Configuration(model, state))

    let drift =
        model.MovesFrom cells
        |> Seq.sumBy (fun move ->
            walker.GuidedRate move
            * (logWeight (model.After(ReadOnlySpan cells, move)) - logWeight cells))

    expectWithin 1e-3 (walker.LogWeightDrift()) drift "the drift"

/// Run in processes of their own too, with some vector instructions switched off.
let checkKernels () : int =
    for family, size, positions, range in
        [
            Models.dimers, 6, 3, 3
            Models.dimers, 18, 3, 4
            Models.east2d 0.3, 7, 2, 3
            Models.fa 0.3, 150, 4, 8
            Models.ssep2d 0.5, 18, 2, 4
            Models.openSsep, 40, 3, 8
        ] do
        let model = family.Build size
        let guide = withPairs model positions range
        let walker = started model 0.3 guide
        walk walker 1UL 5000
        expectOwnRates guide walker
        expectOwnDrift guide walker

    0

[<Tests>]
let tests: Test =
    testList
        "window guides"
        [
            test "incremental rates equal the TorchSharp network's, after a million jumps and after retraining" {
                Libtorch.Load()
                let model = Models.dimers.Build 10
                let space = spaceOf model 3

                let samples (walker: Walker) =
                    SampleSet
                        [|
                            for seed in 1UL .. 300UL ->
                                (walk walker seed 60
                                 walker.Cells.ToArray())
                        |]

                let plain = samples (started model 0.0 Guides.none)
                let none = WindowGuide.OfEscapeRate(space, 0.0)
                use network = new WindowModule(space, none.TableFor space, 1UL)

                for strength in [ 0.15; -0.15 ] do
                    let tilted = samples (started model 0.0 (Guides.escapeRate strength))

                    WindowClassifier.Fit(
                        network,
                        space,
                        none,
                        Classification(model, none, none, 2.0, tilted, plain, 1UL)
                    )
                    |> ignore

                    let table = network.Compile()
                    Expect.isGreaterThan (Array.max table - Array.min table) 0.05 "the network has learned something"

                    let logWeight (cells: byte array) =
                        use _scope = torch.NewDisposeScope()
                        let counts = WindowClassifier.ClassCounts(space, space.Read(ReadOnlySpan cells))
                        network.forward(torch.tensor(counts).unsqueeze 0L).item<float>()

                    let walker = started model -0.5 (WindowGuide(space, table, null))
                    // The table is rounded to 16 bits, and a rate is the product of 42 of its entries.
                    expectRates 2e-3 logWeight walker
                    walk walker 2UL (if strength > 0.0 then 1_000_000 else 1000)
                    expectRates 2e-3 logWeight walker
            }

            test "rates with a pair term and site fields equal recomputed ones" {
                Expect.equal (checkKernels ()) 0 "status"
            }

            for switch in [ "DOTNET_EnableAVX512"; "DOTNET_EnableAVX2"; "DOTNET_EnableHWIntrinsic" ] do
                test $"so they do with %s{switch}=0" {
                    Command.self [ "--child"; "kernels" ]
                    |> Command.withVariable switch "0"
                    |> Command.succeed
                    |> ignore
                }

            test "a jump is picked in proportion to its rate" {
                let model = Models.dimers.Build 18
                let walker = started model 0.0 (withPairs model 3 4)

                let snapshot, cells =
                    Array.zeroCreate<byte> walker.SnapshotSize, walker.Cells.ToArray()

                walker.Save(Span snapshot)
                let draws = 30_000
                let key (reached: byte array) = Convert.ToBase64String reached

                let expected =
                    [
                        for move in model.MovesFrom cells ->
                            key (model.After(ReadOnlySpan cells, move)),
                            float draws * walker.GuidedRate move / walker.GuidedEscapeRate
                    ]

                let reached (seed: int) =
                    walker.Restore(ReadOnlySpan snapshot)
                    walk walker (uint64 seed) 1
                    key (walker.Cells.ToArray())

                let counts = Seq.init draws reached |> Seq.countBy id |> Map

                let misfit =
                    expected
                    |> List.sumBy (fun (name, mean) ->
                        (float (defaultArg (counts.TryFind name) 0) - mean) ** 2.0 / mean)

                Expect.isLessThan misfit (float expected.Length + 5.0 * sqrt (2.0 * float expected.Length)) "χ²"
            }

            test "jumps allocate nothing" {
                let model = Models.dimers.Build 16
                let walker = started model -1.0 (withPairs model 3 8)
                Expect.equal (Allocation.bytesOf (fun () -> walk walker 2UL 20_000)) 0L "bytes allocated"
            }

            for family, size, positions in
                [
                    Models.dimers, 8, 3
                    Models.east2d 0.3, 5, 2
                    Models.ssep2d 0.5, 6, 2
                    Models.openSsep, 12, 2
                ] do
                test $"the gradient of λ for %O{family} equals finite differences" {
                    let model = family.Build size
                    let space, guide = spaceOf model positions, withPairs model positions 2
                    let ansatz = WindowAnsatz(space, guide, 0.3)
                    let walker = ansatz.Walker
                    walker.Load (started model 0.3 guide).Cells

                    let row, direction =
                        Array.zeroCreate<float32> ansatz.Parameters, noise 3 1.0 ansatz.Parameters

                    ansatz.FillGradient(Span row)

                    let lambdaAfter (step: float) =
                        let moved =
                            Array.append (guide.TableFor space) guide.Pairs.Values
                            |> Array.map2 (fun by value -> value + step * by) direction

                        let table, pairs = Array.splitAt space.ClassKeys.Length moved

                        let slow =
                            RecomputingWalker(model, 0.3, WindowGuide(space, table, PairTerm(2, pairs)))

                        slow.Load walker.Cells
                        slow.LocalEigenvalue

                    let slope =
                        Array.map2 (fun (entry: float32) by -> float entry * by) row direction
                        |> Array.sum

                    expectRelative 1e-3 slope ((lambdaAfter 1e-5 - lambdaAfter -1e-5) / 2e-5) "the slope"
                }

            for family, size, positions in [ Models.dimers, 18, 3; Models.east2d 0.3, 5, 2; Models.ssep2d 0.5, 6, 2 ] do
                test $"the gain and the drift of log ℓ for %O{family}, and its sums, equal recomputed ones" {
                    let model = family.Build size
                    let guide = withPairs model positions 2
                    let walker = started model 0.3 guide :?> WindowWalker

                    let logWeight (cells: byte array) =
                        guide.LogWeight(Configuration(model, cells))

                    let before = logWeight (walker.Cells.ToArray())
                    walk walker 1UL 3000
                    let cells = walker.Cells.ToArray()
                    let here = logWeight cells
                    expectWithin 1e-6 walker.LogWeightGained (here - before) "the gain"
                    expectOwnDrift guide walker

                    let ansatz = WindowAnsatz(walker.Space, guide, 0.3)
                    ansatz.Walker.Load walker.Cells
                    let sums = Array.zeroCreate<float32> ansatz.Parameters
                    ansatz.FillSums(Span sums)

                    let summed =
                        Array.append (guide.TableFor walker.Space) guide.Pairs.Values
                        |> Array.map2 (fun (sum: float32) value -> float sum * value) sums
                        |> Array.sum

                    expectWithin 1e-6 summed here "log ℓ from the sums"
                }

            test "a saved guide is the same guide, at any size" {
                use folder = new TempFolder()
                let guide = withPairs (Models.east2d(0.3).Build 6) 2 3
                Guides.save (folder.File "saved") guide
                let loaded = Guides.load (folder.File "saved")

                for size in [ 6; 9 ] do
                    expectOwnRates guide (started (Models.east2d(0.3).Build size) 0.1 loaded)

                expectRefusal "was made for east2d" (fun () -> loaded.CreateWalker(Models.dimers.Build 6, 0.0))
            }
        ]
