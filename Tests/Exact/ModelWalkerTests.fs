module DimerLd.Tests.Exact.ModelWalkerTests

open System
open Expecto
open DimerLd
open DimerLd.Core.Exact
open DimerLd.Core.Guides
open DimerLd.Core.Guides.Windows
open DimerLd.Core.Models
open DimerLd.Core.Statistics
open DimerLd.Tests.Exact.Specimens

/// Runs a guide's own walker, and now and then compares all that it knows with a fresh computation.
let private expectSameAsRecomputed (tolerance: float) (model: Model) (guide: Guide) =
    let s = 0.3
    let fast, slow = guide.CreateWalker(model, s), RecomputingWalker(model, s, guide)
    Expect.isFalse (fast :? RecomputingWalker) "the guide has a fast walker"
    let mutable random = RandomStream 7UL
    fast.Load(ReadOnlySpan model.Initial)
    slow.Load(ReadOnlySpan model.Initial)
    let offset = fast.LogWeight() - slow.LogWeight()

    for _ in 1..5 do
        for _ in 1..4000 do
            fast.Jump &random |> ignore

        let before = fast.Cells.ToArray()
        slow.Load(ReadOnlySpan before)
        expectRelative 1e-9 fast.EscapeRate slow.EscapeRate "the escape rate"
        expectWithin 1e-9 fast.Potential slow.Potential "the potential"
        expectRelative tolerance fast.GuidedEscapeRate slow.GuidedEscapeRate "the guided escape rate"
        expectWithin tolerance (fast.LogWeight() - offset) (slow.LogWeight()) "the log weight"

        for move in model.MovesFrom before do
            expectRelative tolerance (fast.GuidedRate move) (slow.GuidedRate move) $"the rate of {move}"

        let increment = fast.Jump &random

        let possible =
            [
                for move in model.MovesFrom before ->
                    model.After(ReadOnlySpan before, move), model.Rules.Effects[move.Effect].Increment
            ]

        Expect.contains possible (fast.Cells.ToArray(), increment) "the jump is a move of the model"

        let told =
            [
                for move in model.MovesFrom before do
                    if move.Effect = fast.LastEffect then
                        model.After(ReadOnlySpan before, move)
            ]

        Expect.contains told (fast.Cells.ToArray()) "the walker tells its effect"

/// Window walkers round a guide to fixed point, which leaves these multiples of 1/256 as they are.
let private noise (count: int) =
    let random = Random 11
    Array.init count (fun _ -> float (random.Next(-40, 41)) / 256.0)

let private windowGuide (model: Model) (pairs: PairTerm) : Guide =
    let space =
        [ 2; 1 ]
        |> List.pick (fun reach -> Option.ofObj (WindowSpace.TryCreate(model, WindowShape.Covering(model, reach))))

    WindowGuide(space, noise space.ClassKeys.Length, pairs)

[<Tests>]
let tests: Test =
    testList
        "walkers of declared models"
        [
            for family, size, listable in
                [
                    Models.dimersInSector 1 0, 8, 6
                    Models.east 0.3, 20, 8
                    Models.fa 0.3, 20, 8
                    Models.east2d 0.4, 5, 3
                    Models.glauber 0.6, 20, 8
                    Models.asep 1.0 0.0, 20, 8
                    Models.asep 1.0 0.4, 20, 8
                    clock 1.0 0.2, 12, 5
                    traffic, 12, 5
                    magnet, 12, 6
                    defect, 12, 8
                    disordered, 40, 8
                    dissipating 3.0, 12, 6
                    ising Boundary.periodic metropolis, 6, 3
                ] do
                testList
                    $"{family}"
                    [
                        test "no guide" { expectSameAsRecomputed 1e-5 (family.Build size) Guide.None }
                        // Under disorder the table has the mean over all positions, which is another guide.
                        if family.Name <> disordered.Name then
                            test "the escape rate" {
                                expectSameAsRecomputed 2e-3 (family.Build size) (Guide.EscapeRate 0.2)
                            }

                        test "windows" {
                            expectSameAsRecomputed 1e-5 (family.Build size) (windowGuide (family.Build size) null)
                        }

                        if PairSpace.Suits(family.Build size) then
                            test "windows and pairs" {
                                let model = family.Build size

                                expectSameAsRecomputed
                                    1e-5
                                    model
                                    (windowGuide model (PairTerm(2, noise (PairSpace(model, 2).Parameters))))
                            }

                        test "a table" {
                            let model = family.Build listable

                            expectSameAsRecomputed
                                1e-5
                                model
                                (TableGuide(model, noise (ConfigurationSpace.Of(model).Count)))
                        }
                    ]
        ]
