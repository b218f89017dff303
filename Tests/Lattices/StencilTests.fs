module DimerLd.Tests.Lattices.StencilTests

open System
open Expecto
open DimerLd
open DimerLd.Core.Guides
open DimerLd.Core.Guides.Stencils
open DimerLd.Core.Learning
open DimerLd.Core.Models
open DimerLd.Core.Statistics
open DimerLd.Core.Storage
open DimerLd.Tests.Exact.Specimens
open Zoo

let private s = 0.3

/// Lattices so small that stencils and pairs wrap round them, and ones wider than a vector.
let private specimens: (ModelFamily * int) list =
    [
        Models.lozenges, 3
        Models.triangularDimers, 4
        Models.ka2d, 4
        Models.east3d 0.4, 3
        Models.ssep3d 0.3, 2
        Models.zrp 1.5 2.0, 19
        kagome, 3
        slab, 10
        cylinder, 4
        wide, 6
        walkers 2.0 12, 5
        stack UnitCell.cubic [ 2; 3 ], 9
    ]

let private walked (walker: Walker) (jumps: int) : byte array =
    let mutable random = RandomStream 5UL
    walker.Load(ReadOnlySpan walker.Model.Initial)

    for _ in 1..jumps do
        walker.Jump &random |> ignore

    walker.Cells.ToArray()

let private noise (scale: float) (count: int) : float array =
    let random = Random count
    Array.init count (fun _ -> scale * (random.NextDouble() - 0.5))

/// A guide with every parameter in use, and on a torus a pooled term along its last axis.
let private shaken (model: Model) : Ansatz =
    let basis, axis = BasisChoice.For(model, 3), model.Lattice.Cell.Dimensions - 1
    let length = model.Grid[axis]
    let parities = 2 - length % 2
    let features = parities * model.Grid.Sublattices * model.Alphabet.Densities

    let pool =
        if model.IsUniform then
            DensityPool(axis, length, parities, noise 0.5 (features * length), -1.0)
        else
            null

    StencilAnsatz(model, StencilGuide(model, basis, noise 0.06 basis.Parameters, pool), s)

let private expectSameAsRecomputed (guide: Guide) (fast: Walker) =
    let model, slow = fast.Model, RecomputingWalker(fast.Model, s, guide)
    fast.Load(ReadOnlySpan model.Initial)
    let first, gained = fast.LogWeight(), fast.LogWeightGained
    let cells = walked fast 400

    let moves, here =
        model.MovesFrom cells, guide.LogWeight(Configuration(model, cells))

    slow.Load(ReadOnlySpan cells)
    expectRelative 1e-12 fast.EscapeRate slow.EscapeRate "the escape rate"
    expectWithin 1e-12 fast.Potential slow.Potential "the potential"
    expectRelative 1e-5 fast.GuidedEscapeRate slow.GuidedEscapeRate "the guided escape rate"
    expectWithin 1e-4 (fast.LogWeight()) here "log ℓ"
    expectWithin 1e-3 (fast.LogWeightGained - gained) (here - first) "the gain"

    for move in moves do
        expectRelative 1e-5 (fast.GuidedRate move) (slow.GuidedRate move) $"the rate of %O{move}"

    let increment (move: Move) =
        model.Rules.Effects[move.Effect].Increment

    let mean (change: Move -> float) =
        moves |> Seq.sumBy (fun move -> slow.GuidedRate move * change move)

    let tolerance = 1e-5 * slow.GuidedEscapeRate

    expectWithin
        tolerance
        (fast.LogWeightDrift())
        (mean (fun move -> log (slow.GuidedRate move / move.Rate) + s * increment move))
        "the drift of log ℓ"

    if not model.Rules.CountsJumps then
        expectWithin tolerance (fast.SignalDrift()) (mean increment + slow.Potential) "the signal"

    let snapshot, running =
        Array.zeroCreate<byte> fast.SnapshotSize, fast.GuidedEscapeRate

    fast.Save(Span snapshot)
    fast.Load(ReadOnlySpan cells)
    Expect.equal fast.GuidedEscapeRate running "the way to a state changes no bit of its rates"
    fast.Load(ReadOnlySpan model.Initial)
    fast.Restore(ReadOnlySpan snapshot)
    Expect.equal fast.GuidedEscapeRate running "nor does a snapshot"

    let mutable random = RandomStream 3UL
    let added = fast.Jump &random

    let possible =
        [
            for move in moves -> model.After(ReadOnlySpan cells, move), increment move, move.Effect
        ]

    Expect.contains possible (fast.Cells.ToArray(), added, fast.LastEffect) "the jump is a move of the model"

[<Tests>]
let tests: Test =
    testList
        "stencils"
        [
            for family, size in specimens do
                test $"the moves of %O{family} are those that its rules match, one by one" {
                    let model = family.Build size
                    let cells = walked (Guide.None.CreateWalker(model, 0.0)) 300

                    let around (position: int) =
                        GridSurroundings(model.Grid, cells, position)

                    let slow =
                        [
                            for position in 0 .. cells.Length - 1 do
                                for index, effect in Seq.indexed model.Rules.Effects do
                                    match model.Rules.RateOf(effect, around position) with
                                    | 0.0 -> ()
                                    | rate -> position, index, float32 rate
                        ]

                    Expect.equal
                        [
                            for move in model.MovesFrom cells -> move.Position, move.Effect, float32 move.Rate
                        ]
                        slow
                        "the moves"

                    let potential =
                        Seq.init cells.Length (fun position -> model.Rules.PotentialOf(around position))

                    expectWithin 1e-12 (model.PotentialOf cells) (Seq.sum potential) "the local terms"
                }

                test $"the walkers of %O{family} have the rates of the slow one" {
                    let model = family.Build size
                    let ansatz = shaken model
                    let learned = ansatz.Guide :?> StencilGuide

                    // Where rates depend on the site, the escape rate of a table is that of their means.
                    let plain =
                        [
                            Guide.None
                            if model.Terrain.Count = 1 then
                                Guide.EscapeRate 0.1
                        ]

                    for guide in plain @ [ learned; learned.With(learned.Values, null) ] do
                        let walker = guide.CreateWalker(model, s)
                        Expect.isTrue (walker :? StencilWalker || walker :? DensityPoolWalker) "the walker"
                        expectSameAsRecomputed guide walker
                }

                test $"the slopes of a guide of %O{family} are its finite differences" {
                    let model = family.Build size
                    let ansatz = shaken model
                    let cells = walked ansatz.Walker 200

                    let sums, gradient =
                        Array.zeroCreate ansatz.Parameters, Array.zeroCreate ansatz.Parameters

                    ansatz.FillSums(Span sums)
                    ansatz.FillGradient(Span gradient)
                    let ends = ansatz.Terms |> Seq.scan (fun first term -> first + term.Parameters) 0

                    for first, past in Seq.pairwise ends do
                        let direction =
                            noise 1.0 ansatz.Parameters
                            |> Array.mapi (fun index step -> if index >= first && index < past then step else 0.0)

                        let at (step: float) =
                            let walker = ansatz.Moved(Array.map ((*) step) direction).CreateWalker(model, s)
                            walker.Load(ReadOnlySpan cells)
                            walker

                        let ahead, behind = at 1e-3, at -1e-3

                        for row, difference in
                            [
                                sums, ahead.LogWeight() - behind.LogWeight()
                                gradient, ahead.LocalEigenvalue - behind.LocalEigenvalue
                            ] do
                            let terms = Array.map2 (fun one other -> float one * other) row direction

                            expectWithin
                                (0.02 + 2e-3 * Array.sumBy abs terms)
                                (Array.sum terms)
                                (difference / 2e-3)
                                $"from the parameter %d{first}"
                }

            test "jumps are drawn in proportion to their rates, and allocate nothing" {
                let model = Models.lozenges.Build 12
                let pooled = (shaken model).Guide :?> StencilGuide

                for guide in [ Guide.None; pooled.With(pooled.Values, null); pooled ] do
                    let walker = guide.CreateWalker(model, s)

                    let cells, snapshot, draws =
                        walked walker 500, Array.zeroCreate<byte> walker.SnapshotSize, 4000

                    let expected =
                        [
                            for move in model.MovesFrom cells ->
                                model.After(ReadOnlySpan cells, move),
                                float draws * walker.GuidedRate move / walker.GuidedEscapeRate
                        ]

                    let random = [| RandomStream 9UL |]
                    walker.Save(Span snapshot)

                    let counts =
                        Seq.init draws (fun _ ->
                            walker.Restore(ReadOnlySpan snapshot)
                            walker.Jump &random[0] |> ignore
                            Convert.ToHexString(walker.Cells.ToArray()))
                        |> Seq.countBy id
                        |> Map

                    let misfit =
                        expected
                        |> List.sumBy (fun (next, mean) ->
                            (float (defaultArg (counts.TryFind(Convert.ToHexString next)) 0) - mean) ** 2.0
                            / mean)

                    expectWithin (4.0 * sqrt (2.0 * float expected.Length)) misfit (float expected.Length) "χ²"

                    Expect.equal
                        (Tests.Support.Allocation.bytesOf (fun () -> walker.Advance(5.0, &random[0]) |> ignore))
                        0L
                        "bytes"
            }

            test "a stored guide is the same guide, and without its pool serves another size" {
                let model = Models.lozenges.Build 6
                let guide = (shaken model).Guide :?> StencilGuide

                let stored (one: Guide) : Guide =
                    BinaryFields.FromBytes(
                        BinaryFields.ToBytes(fun writer -> GuideFile.Write(writer, one)),
                        Func<IO.BinaryReader, Guide>(GuideFile.Read)
                    )

                let sample = Configuration(model, walked (guide.CreateWalker(model, s)) 100)
                Expect.equal ((stored guide).LogWeight sample) (guide.LogWeight sample) "log ℓ"
                let local = stored (guide.With(guide.Values, null))
                expectSameAsRecomputed local (local.CreateWalker(Models.lozenges.Build 9, s))
                expectRefusal "cannot serve L = 9" (fun () -> guide.CreateWalker(Models.lozenges.Build 9, s))
                expectRefusal "was made for lozenges" (fun () -> local.CreateWalker(Models.triangularDimers.Build 4, s))
            }

            test "a guide has the symmetries of its model" {
                for model in [ Models.lozenges.Build 6; (swimmers 12).Build 5 ] do
                    let pooled = (shaken model).Guide :?> StencilGuide

                    let tables =
                        pooled.With(
                            pooled.Values
                            |> Array.mapi (fun at value -> if at < pooled.Basis.FirstCoupling then value else 0.0),
                            null
                        )

                    let cells, group =
                        walked (tables.CreateWalker(model, s)) 100, ModelSymmetries.OfSector model

                    Expect.equal group.Length 12 "the symmetries"

                    for symmetry in group do
                        expectWithin
                            1e-12
                            (tables.LogWeight(Configuration(model, symmetry.Image cells)))
                            (tables.LogWeight(Configuration(model, cells)))
                            "log ℓ"
            }

            test "under a gentle pooled field and a steep one, jumps have the frequencies of their rates" {
                let model, draws = (Models.ssep3d 0.3).Build 4, 20_000
                let local = (shaken model).Guide :?> StencilGuide

                for height in [ 0.6; 8.0 ] do
                    let pool = DensityPool(0, 4, 1, [| 0.0; height / 3.0; height; 0.0 |], 0.0)
                    let walker = local.With(local.Values, pool).CreateWalker(model, s)
                    let cells, counts = walked walker 50, Collections.Generic.Dictionary<string, int>()
                    let mutable random = RandomStream 7UL

                    let expected =
                        [
                            for move in model.MovesFrom cells ->
                                Convert.ToHexString(model.After(ReadOnlySpan cells, move)),
                                float draws * walker.GuidedRate move / walker.GuidedEscapeRate
                        ]

                    for _ in 1..draws do
                        walker.Load(ReadOnlySpan cells)
                        walker.Jump &random |> ignore
                        let next = Convert.ToHexString walker.Cells
                        counts[next] <- snd (counts.TryGetValue next) + 1

                    for next, mean in expected do
                        expectWithin (1.0 + 4.5 * sqrt mean) (float (snd (counts.TryGetValue next))) mean "the count"
            }

            test "a pooled walker loses no small rate beside one that is 10¹⁸ times as large" {
                let model =
                    (latticeModel "stiff" {
                        lattice UnitCell.cubic [ Boundary.periodic ]
                        rules [ "0", "1", 1e-9; "1", "0", 1e9; "1 0", "1 1", 3e8 ]
                        initial (fun _ _ _ -> 0)
                    })
                        .Build
                        3

                let walker = (shaken model).Walker
                walker.Load(ReadOnlySpan model.Initial)
                let first = walker.GuidedEscapeRate
                let mutable random = RandomStream 7UL

                for _ in 1..200 do
                    walker.Jump &random |> ignore

                    if walker.Cells.ToArray() = model.Initial then
                        Expect.equal walker.GuidedEscapeRate first "the rate out of the empty lattice"
            }

            test "waves are sought along each distinct axis, where a density or a height is slow" {
                for family, size, waves in
                    [
                        Models.lozenges, 12, 1
                        Models.triangularDimers, 12, 0
                        bondDimers UnitCell.square, 10, 1
                        Models.ssep3d 0.1, 10, 1
                        kagome, 10, 0
                    ] do
                    Expect.equal (Seq.length (SlowWaves.Smooth(family.Build size, 1UL))) waves family.Name
            }
        ]
