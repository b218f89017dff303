module DimerLd.Tests.Core.CollectiveTests

open System
open System.IO
open Expecto
open DimerLd
open DimerLd.Core.Execution
open DimerLd.Core.Guides
open DimerLd.Core.Guides.Windows
open DimerLd.Core.Learning
open DimerLd.Core.Models
open DimerLd.Core.Phases
open DimerLd.Core.Sampling
open DimerLd.Core.Statistics
open DimerLd.Networks
open DimerLd.Tests.Core.Agreement
open DimerLd.Tests.Exact.Specimens
open DimerLd.Tests.Support

let private typical (model: Model) =
    Seq.head (Equilibrium.Samples(model, 1UL))

/// A crude wave with every parameter moved at random.
let private shaken (model: Model) (s: float) : Ansatz =
    let wave =
        match SlowWaves.Jam(model, s, typical model) with
        | null -> Seq.head (SlowWaves.Smooth(model, 1UL))
        | jam -> jam

    let ansatz = WindowNetwork().Parametrise(model, s, wave.GuideOn model)
    let random = Random 1
    ansatz.Around(ansatz.Moved(Array.init ansatz.Parameters (fun _ -> 0.04 * (random.NextDouble() - 0.5))))

let private walked (walker: Walker) (jumps: int) =
    let mutable random = RandomStream 1UL
    walker.Load(ReadOnlySpan(typical walker.Model))

    for _ in 1..jumps do
        walker.Jump &random |> ignore

    walker.Cells.ToArray()

let private specimens =
    [
        Models.dimers, 10, 0.05
        Models.asep 1.0 0.3, 38, 0.1
        Models.byName "ssep2d" [], 11, 0.1
        Models.byName "abc" [], 12, -0.2
    ]

let private candidates (family: ModelFamily) (size: int) (s: float) =
    let outline = Core.Learning.StepList.Of(Func<_, _> Feedback.learned, null)
    Search(family.Build size, s, 1UL, outline, Budget.Unlimited()).Candidates

[<Tests>]
let tests: Test =
    testList
        "collective guides"
        [
            for family, size, s in specimens do
                test $"the pooled walker of %O{family} has the rates of the slow one" {
                    let model = family.Build size
                    let ansatz = shaken model s
                    let fast, slow = ansatz.Walker, RecomputingWalker(model, s, ansatz.Guide)
                    let cells = walked fast 3000
                    slow.Load(ReadOnlySpan cells)

                    // The fast walker rounds the table of windows to 16 bits.
                    for move in model.MovesFrom cells do
                        expectRelative 1e-3 (fast.GuidedRate move) (slow.GuidedRate move) $"the rate of %O{move}"

                    expectWithin 1e-2 (fast.LogWeight()) (slow.LogWeight()) "log ℓ"
                    let snapshot = Array.zeroCreate<byte> fast.SnapshotSize
                    fast.Save(Span snapshot)
                    fast.Load(ReadOnlySpan cells)
                    let loaded = fast.GuidedEscapeRate
                    fast.Restore(ReadOnlySpan snapshot)
                    Expect.equal fast.GuidedEscapeRate loaded "a snapshot gives exactly what loading does"
                }

            for family, size, s in specimens do
                test $"the drifts and the gain of the pooled walker of %O{family} equal recomputed ones" {
                    let model = family.Build size
                    let walker = (shaken model s).Walker :?> Collective.PoolWalker
                    let cells = walked walker 500
                    let here, gained = walker.LogWeight(), walker.LogWeightGained

                    let mean (from: Walker) (change: Move -> float) =
                        [ for move in model.MovesFrom cells -> from.GuidedRate move, move ]
                        |> List.sumBy (fun (rate, move) -> rate * change move)

                    let signal (from: Walker) =
                        if model.Rules.CountsJumps then
                            from.EscapeRate
                        else
                            mean from (fun move -> model.Rules.Effects[move.Effect].Increment)

                    expectWithin 1e-4 (walker.SignalDrift()) (signal walker) "the signal"
                    expectWithin 1e-4 (walker.Local.SignalDrift()) (signal walker.Local) "the signal without the pool"

                    let logRatio (move: Move) =
                        walker.Load(ReadOnlySpan(model.After(ReadOnlySpan cells, move)))
                        walker.LogWeight() - here

                    let drift = walker.LogWeightDrift()
                    expectWithin 1e-3 drift (mean walker logRatio) "the drift of log ℓ"
                    walker.Load(ReadOnlySpan cells)
                    let mutable random = RandomStream 2UL
                    walker.Advance(20.0, &random) |> ignore
                    expectWithin 1e-4 (walker.LogWeightGained - gained) (walker.LogWeight() - here) "the gain"
                }

                test $"the slopes of a pooled guide of %O{family} are its finite differences" {
                    let ansatz = shaken (family.Build size) s
                    let cells, random = walked ansatz.Walker 500, Random 2
                    let first = ansatz.Terms[0].Parameters

                    let direction =
                        Array.init ansatz.Parameters (fun index ->
                            if index < first then 0.0 else random.NextDouble() - 0.5)

                    let along (row: float32 array) =
                        Array.map2 (fun one other -> float one * other) row direction |> Array.sum

                    let sums, gradient =
                        Array.zeroCreate ansatz.Parameters, Array.zeroCreate ansatz.Parameters

                    ansatz.FillSums(Span sums)
                    ansatz.FillGradient(Span gradient)

                    let at (step: float) =
                        let walker =
                            ansatz.Moved(Array.map ((*) step) direction).CreateWalker(family.Build size, s)

                        walker.Load(ReadOnlySpan cells)
                        walker

                    let ahead, behind = at 1e-3, at -1e-3
                    expectRelative 1e-2 (along sums) ((ahead.LogWeight() - behind.LogWeight()) / 2e-3) "of log ℓ"

                    expectRelative
                        2e-2
                        (along gradient)
                        ((ahead.LocalEigenvalue - behind.LocalEigenvalue) / 2e-3)
                        "of λ"
                }

            for family, s in List.allPairs [ Models.dimers; Models.byName "ssep2d" [] ] [ 0.02; 0.005 ] do
                test $"holding the shifts of %O{family} at s = %g{s} leaves the mean weight as it is" {
                    let ansatz, time = shaken (family.Build 16) s, 1.5

                    Expect.equal
                        (ansatz.Guide :?> WindowGuide).IsBare
                        (s < 0.01)
                        "only a weak wave goes without a table"

                    let walker, start = ansatz.Walker, walked ansatz.Walker 20000
                    Expect.isTrue (walker :?> Collective.PoolWalker).HoldsShifts "it holds them"
                    let random = ref (RandomStream 3UL)

                    let rec jumpByJump (left: float) =
                        let wait = random.contents.NextExponential() / walker.GuidedEscapeRate
                        let gained = walker.LocalEigenvalue * min wait left

                        if wait >= left then
                            gained
                        else
                            walker.Jump &random.contents |> ignore
                            gained + jumpByJump (left - wait)

                    let mean (logWeight: unit -> float) =
                        Estimate.MeanOf
                            [|
                                for _ in 1..6000 do
                                    walker.Load(ReadOnlySpan start)
                                    exp (logWeight ())
                            |]

                    let slow = mean (fun () -> jumpByJump time)
                    let held = mean (fun () -> walker.Advance(time, &random.contents).LogWeight)
                    expectNearWithin (0.03 * slow.Value) slow.Value (held.Widened slow.Error) "the mean weight"
                }

            for family in [ Models.dimers; Models.byName "ssep2d" [] ] do
                test $"the walker of %O{family} under held fields alone has the rates of the one with a table" {
                    let pooled = (shaken (family.Build 18) 0.005).Walker :?> Collective.PoolWalker
                    let kernel, slow = pooled.Pool.Kernel, pooled.Local

                    let fields =
                        struct (kernel.HalfField(0, 3), kernel.HalfField(kernel.Space.Layout.Lines - 1, 7))

                    let fast = FieldWalker(slow.Space, slow.Field, kernel.NoField)
                    fast.Feel fields
                    let cells = walked fast 5000
                    pooled.Load(ReadOnlySpan cells)
                    slow.Feel(Nullable fields, pooled.Slots)

                    for move in slow.Model.MovesFrom cells do
                        expectRelative 1e-5 (fast.GuidedRate move) (slow.GuidedRate move) $"the rate of %O{move}"

                    expectRelative 1e-5 fast.GuidedEscapeRate slow.GuidedEscapeRate "their sum"
                    expectRelative 1e-9 fast.EscapeRate slow.EscapeRate "the escape rate"
                    let random = ref (RandomStream 2UL)

                    let picked =
                        Estimate.MeanOf
                            [|
                                for _ in 1..3000 do
                                    fast.Load(ReadOnlySpan cells)
                                    fast.Jump &random.contents |> ignore
                                    let after = fast.Cells.ToArray()

                                    slow.Model.MovesFrom cells
                                    |> Seq.find (fun move -> slow.Model.After(ReadOnlySpan cells, move) = after)
                                    |> slow.GuidedRate
                            |]

                    let squares =
                        slow.Model.MovesFrom cells
                        |> Seq.sumBy (fun move -> slow.GuidedRate move ** 2.0)

                    expectNear (squares / slow.GuidedEscapeRate) picked "moves are drawn by their rates"
                }

            for family in [ Models.dimers; Models.byName "ssep2d" [] ] do
                test $"what the walker of %O{family} has loaded before leaves no trace" {
                    let model = family.Build 12
                    let widened = WindowNetwork().Widened(model, (shaken model 0.05).Guide)
                    let ansatz, random = WindowNetwork().Parametrise(model, 0.05, widened), Random 2

                    let guide =
                        ansatz.Moved(Array.init ansatz.Parameters (fun _ -> 0.02 * (random.NextDouble() - 0.5)))

                    let used, roaming =
                        guide.CreateWalker(model, 0.05), Guide.None.CreateWalker(model, 0.0)

                    let snapshot (walker: Walker) =
                        let bytes = Array.zeroCreate<byte> walker.SnapshotSize
                        walker.Save(Span bytes)
                        walker.LocalEigenvalue, bytes

                    for jumps in [ 0; 1; 3; 20; 5000; 5001 ] do
                        let cells, fresh = walked roaming jumps, guide.CreateWalker(model, 0.05)
                        used.Load(ReadOnlySpan cells)
                        fresh.Load(ReadOnlySpan cells)
                        Expect.equal (snapshot used) (snapshot fresh) $"after %d{jumps} jumps"
                }

            test "a population under a pooled guide measures the same after it was stored" {
                let model = (Models.asep 1.0 0.3).Build 20
                let guide = (shaken model 0.1).Guide

                let create () =
                    Chain.Create(guide.CreateWalker(model, 0.1), ChainPlan(32.0, 16, 16, -0.3), [||], 1UL)

                let unbroken, resumed = create (), create ()
                unbroken.Start [| typical model |]
                ChainTask.Run(unbroken, 300L, Budget.Unlimited())
                use stored = new MemoryStream()
                unbroken.Write(new BinaryWriter(stored))
                stored.Position <- 0L
                resumed.Read(new BinaryReader(stored), ChainFormat.Current)

                let lastBatch (chain: Chain) =
                    ChainTask.Run(chain, 512L, Budget.Unlimited())
                    chain.Series[chain.Series.Count - 1].ToArray()

                let expected = lastBatch unbroken
                Expect.notEqual expected[Quantity.EndDrift.Slot] 0.0 "it measures the drift"
                Expect.equal (lastBatch resumed) expected "the measurements"
            }

            test "a pooled guide survives a file, and refuses another size" {
                let model = Models.dimers.Build 10
                let guide = (shaken model 0.05).Guide
                let path = Path.GetTempFileName()
                Guides.save path guide
                let loaded, sites = Guides.load path, Configuration(model, typical model)
                File.Delete path
                Expect.equal (loaded.LogWeight sites) (guide.LogWeight sites) "log ℓ"

                Expect.throwsT<Core.InputException>
                    (fun () -> loaded.CheckServes(Models.dimers.Build 12))
                    "another size"
            }

            test "the rules tell which densities are conserved, and which carries the current" {
                let count (family: ModelFamily) (parities: int) =
                    Conservation.Densities(family.Build 12, parities).Length

                Expect.equal (count (Models.glauber 0.5) 2) 0 "spins flip freely"
                Expect.isGreaterThan (count (Models.asep 1.0 0.0) 1) 0 "particles"
                let carrier = Conservation.Carrier((Models.asep 1.0 0.2).Build 12)
                expectWithin 1e-5 (carrier[1] - carrier[0]) 1.0 "a particle carries one unit"
                Expect.isNull (Conservation.Carrier((Models.byName "ssep" []).Build 12)) "the activity is no current"
            }

            test "waves are sought only where the tilt pays for them" {
                let hasWave (family: ModelFamily) (size: int) (s: float) =
                    candidates family size s
                    |> Seq.exists (fun candidate -> not (isNull candidate.Pooled))

                Expect.isTrue (hasWave Models.dimers 16 0.02) "ridges"
                Expect.isFalse (hasWave Models.dimers 16 -0.02) "the active side"
                Expect.isFalse (hasWave Models.dimers 16 0.001) "a weak field"
                Expect.isFalse (hasWave (Models.asep 1.0 0.0) 64 -0.1) "a driven current"
            }

            test "two species between walls are tried in both orders, where the tilt separates them" {
                // Hops are faster after an empty site, so the two walls differ.
                let hops =
                    [
                        for before, rate in [ "0", 1.0; "1", 0.3 ] do
                            Recipe.counted (before + "01") (before + "10") rate
                            Recipe.counted (before + "10") (before + "01") rate
                    ]

                let family =
                    Recipe.declare
                        { Recipe.ring "lopsided" hops with
                            Edges = Recipe.Fixed 0
                        }

                let orders (size: int) (scaled: float) =
                    [
                        for each in candidates family size (scaled / float (size * size)) do
                            if not each.IsHeld && each.Name <> Stationary.Name then
                                each.Name
                    ]

                Expect.equal (orders 90 13.5) [ "order 0 1"; "order 1 0" ] "towards inactivity"
                Expect.isEmpty (orders 90 0.9) "a weak field"
                Expect.equal (orders 30 0.9) [ "order 0 1"; "order 1 0" ] "a short chain, at any field"
            }

            test "a wave that loses is ruled out by short trajectories" {
                let result = solve Models.dimers 32 (3.0 / 1024.0) (settings Feedback.learned)
                let wave = result.LosingBranches |> Seq.find (fun each -> each.Branch = "wave")
                Expect.equal (result.Status, result.Branch) (Core.Solving.Status.Ok, "equilibrium") result.Note
                Expect.isLessThan wave.Time (0.5 * 0.4 * 1024.0) "the length of its trajectories"
                Expect.isLessThan wave.K.Value (0.7 * result.K.Value) "its k"
            }

            test "a classifier moves the pooled field" {
                let model, s = (Models.asep 1.0 0.0).Build 24, 0.2
                let guide = (shaken model s).Guide :?> WindowGuide
                let state = FeedbackState.Begin(model, s, 1).WithGuide(guide.Tempered 0.3)
                let trained = state.Start(WindowNetwork()).Sample().Classify()
                let field (from: FeedbackState) = (from.Guide :?> WindowGuide).Pool.Field
                Expect.notEqual (field trained) (field state) "the field"
                Expect.isGreaterThan trained.Rounds[1].ThetaBound state.Rounds[0].ThetaBound "the bound"
            }

            test "a jam on a ring has the current of the Bethe ansatz" {
                let result =
                    solve (Models.asep 1.0 0.0) 64 0.1 ((settings Feedback.learned).With(error = Nullable 0.015))

                Expect.equal result.Status Core.Solving.Status.Ok result.Note
                expectNear -0.921668554 (result.Theta.Times 64.0) "θ"
                expectNear 2.4084332 (result.K.Times 64.0) "k"
            }

            test "widening a guide leaves its ℓ as it is" {
                let model = (Models.fa 0.3).Build 40
                let network, random = WindowNetwork(), Random 3
                let ansatz = network.Parametrise(model, 0.1, Guides.none)

                let narrow =
                    ansatz.Moved(Array.init ansatz.Parameters (fun _ -> random.NextDouble() - 0.5)) :?> WindowGuide

                let wide = network.Widened(model, narrow) :?> WindowGuide
                Expect.isGreaterThan wide.Shape.Width narrow.Shape.Width "the window"
                Expect.isGreaterThan wide.Pairs.Range narrow.Pairs.Range "the pairs"

                for cells in Seq.take 5 (Equilibrium.Samples(model, 1UL)) do
                    let sites = Configuration(model, cells)
                    expectWithin 1e-9 (wide.LogWeight sites) (narrow.LogWeight sites) "log ℓ"
            }
        ]
