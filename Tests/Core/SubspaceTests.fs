module DimerLd.Tests.Core.SubspaceTests

open System
open Expecto
open DimerLd
open DimerLd.Core.Exact
open DimerLd.Core.Execution
open DimerLd.Core.Learning
open DimerLd.Core.Models
open DimerLd.Core.Phases
open DimerLd.Core.Verdicts
open DimerLd.Tests.Core.Agreement
open DimerLd.Tests.Exact
open DimerLd.Tests.Exact.Specimens

let private specimens =
    [
        Models.dimers, 4
        Models.dimersInSector 1 0, 6
        Models.east 0.2, 9
        Models.east2d 0.3, 3
        Models.asep 1.0 0.0, 12
        Models.asep 1.0 0.3, 10
        Specimens.traffic, 5
        Specimens.magnet, 7
        Specimens.clock 1.0 0.2, 5
    ]

[<Tests>]
let tests: Test =
    testList
        "subspaces"
        [
            for (family, size), s in List.allPairs specimens [ -0.4; 0.6 ] do
                test $"every stage bounds θ of %O{family} at s = %g{s}, and the last is exact" {
                    let model = family.Build size
                    let exact, sites = ExactSolver.Solve(model, s), float model.Lattice.Sites
                    let set = Subspace(model, s, OrbitKeys model, model.Initial, Budget.Unlimited())

                    while set.Room > 0.0 do
                        Expect.isLessThanOrEqual set.Bound (sites * exact.Theta + 1e-12) "the bound"
                        set.Grow()

                    Expect.isTrue set.Set.IsClosed "it holds every configuration"
                    expectRelative 1e-7 set.Mode.Theta (sites * exact.Theta) "θ"
                    expectRelative 1e-6 set.Mode.K (sites * exact.K) "k"
                    expectRelative 1e-4 (set.Chi().Value) (sites * exact.Chi) "χ"
                }

            test "a set finds out a guide that falls off too steeply, whose phase then cannot lead" {
                let model = (Models.east 0.3).Build 16

                let set =
                    Subspace(model, 0.1, OrbitKeys model, model.Initial, Budget.Unlimited())
                        .GrowUntil(fun grown -> grown.Stages >= 10)

                let isTooSteep (strength: float) =
                    let guide = Guides.escapeRate strength
                    SetCoverage(set).IsTooSteep(guide, guide.Tempered 0.75)

                Expect.equal (List.map isTooSteep [ -20.0; -0.1 ]) [ true; false ] "steep, and flat"

                let leader (hides: bool) =
                    let phase =
                        Evidence(
                            set.Limit.Theta,
                            set.Limit.K,
                            IsTrusted = true,
                            Findings = (if hides then [| Finding "hides its set" |] else [||])
                        )

                    Contest<Evidence>([ phase ], id, -infinity).Leader

                Expect.isNotNull (leader false) "a sound phase"
                Expect.isNull (leader true) "one that hides its set"
            }

            for family, size in specimens do
                test $"every seed of %O{family} can be reached" {
                    let model = family.Build size

                    let search =
                        Search(model, 0.5, 1UL, Core.Learning.StepList.Empty, Budget.Unlimited())

                    for source in
                        [
                            SimpleStates.Propose
                            Quenches.Propose
                            SmallLattice.Propose
                            StrongerField.Propose
                        ] do
                        for seed in source search do
                            Expect.isGreaterThanOrEqual (ConfigurationSpace.Of(model).IndexOf seed.Cells) 0 seed.Name
                }

            for s, k in [ 0.5, 0.0253463804; 1.0, 0.0086807994 ] do
                test $"the errors of a set cover tunnelling to a twin of its dominant state, at s = %g{s}" {
                    // The first stages settle on four separate tips, 0.9% and 0.06% below these exact values.
                    let model = Models.dimers.Build 8
                    let struct (_, pyramids) = model.OrderedStarts[0]
                    let set = Subspace(model, s, OrbitKeys model, pyramids, Budget.Unlimited())

                    for least in [ 250; 500; 1000; 2000; 4000; 8000; 16_000; 32_000 ] do
                        let found = set.GrowUntil(fun grown -> grown.Set.Count > least).Limit.K
                        Expect.isLessThanOrEqual (abs (found.Value - 64.0 * k)) found.Error $"k at %d{least} states"

                    expectNearWithin
                        (0.003 * 64.0 * k)
                        (64.0 * k)
                        set.Limit.K
                        "k once the set reaches through the barrier"
                }

            test "chains beside a set that is crossing a barrier cover what they miss" {
                // The value is exact.
                let result = solve Models.dimers 8 0.3 (settings Feedback.learned)
                Expect.equal result.Status Core.Solving.Status.Ok result.Note
                expectNearWithin 2e-5 (-2.81243 / 64.0) result.Theta "θ"
            }

            test "a set says that it cannot meet a very small error" {
                let result =
                    solve Models.dimers 16 1.0 ((settings id).With(method = Nullable Method.Set, error = Nullable 1e-4))

                Expect.equal result.Status Core.Solving.Status.Ok result.Note
                Expect.stringContains result.Note "its largest term is 'states beyond the set'" "the note"
            }

            test "the seeds of distinct arrangements all get a closer look" {
                // Three conserved species between walls. The best arrangement looks poor at a glance.
                let recipe, size, s = RandomModels.draw 9178
                let model = (Recipe.declare recipe).Build size
                let search = Search(model, s, 1UL, Core.Learning.StepList.Empty, Budget.Unlimited())
                Expect.isNonEmpty search.Candidates "the candidates, for which the sets are grown"
                expectRelative 2e-3 search.Bound (float size * ExactSolver.Solve(model, s).Theta) "the bound"
            }

            test "a small lattice hands on a pattern that no simple state has" {
                // Three particles for every hole on a ring, and the local term favours that period alone.
                let family =
                    latticeModel "period four" {
                        chain Boundary.periodic
                        rulesAdding 0.0 [ "0", "1", 1.0; "1", "0", 1.0 ]
                        localTerm "1 1 1 0" -1.0
                        initial (fun _ _ _ -> 0)
                    }

                let model = family.Build 40

                let seeds =
                    SmallLattice.Propose(Search(model, 5.0, 1UL, Core.Learning.StepList.Empty, Budget.Unlimited()))

                Expect.equal
                    (seeds |> Seq.map (fun seed -> model.PotentialOf seed.Cells) |> Seq.min)
                    -10.0
                    "the best seed"
            }

            test "a converged set gives observables, averaged round a ring, and a trajectory" {
                let family, first =
                    Models.asep 1.0 0.0, Observable("first", fun sites -> float sites[0])

                let chosen =
                    (settings id).With(method = Nullable Method.Set, observables = [| first |])

                let result = solve family 22 1.0 chosen
                let exact = ExactSolver.Solve(family.Build 22, 1.0, (family.Build 22).Observables)
                let means = [ for struct (_, mean) in result.Observables -> mean ]
                Expect.isGreaterThan result.Configurations 0 "it is a set's"
                expectRight family 22 1.0 result
                expectNearWithin 1e-4 exact.Observables[0] (means[0].Widened 1e-12) "walls"
                expectNear 0.5 means[1] "the first site"
                Expect.isGreaterThan result.Trajectory.Count 8 "the frames"
            }

            test "a set that is folded by point symmetries averages over the images" {
                let model = Models.dimers.Build 6
                let set = Subspace(model, 0.5, OrbitKeys model, model.Initial, Budget.Unlimited())
                set.GrowUntil(fun grown -> grown.Set.IsClosed) |> ignore
                Expect.isLessThan set.Set.Count (44_176 / 36 / 4) "the orbits"
                expectRelative 1e-7 set.Mode.Theta (36.0 * ExactSolver.Solve(model, 0.5).Theta) "θ"
                let mean (observable: Observable) = SetAverages.Mean(set, observable, 1UL)

                let rightwards =
                    Observable(
                        "right",
                        fun sites -> Seq.averageBy (fun x -> if sites[x, 0] = 0 then 1.0 else 0.0) [ 0..5 ]
                    )

                expectNear 0.25 (mean rightwards) "a dimer points each way alike"

                let upright =
                    Observable.OfJumps("upright", fun before _ -> if before.StartsWith '0' then 1.0 else 0.0)

                expectRelative 1e-6 (mean upright).Value (set.Mode.K / 2.0 / 36.0) "half the flips stand a pair up"
            }

            test "a quiet phase on a small lattice shows no bias from its rare states" {
                let family = Models.fa 0.3
                let exact = ExactSolver.Solve(family.Build 10, 0.3)

                let scores =
                    [
                        for seed in 1..8 ->
                            let result =
                                solve family 10 0.3 ((settings Feedback.learned).With(seed = Nullable seed))

                            (result.K.Value - exact.K) / result.K.Error
                    ]

                Expect.isLessThan (abs (List.average scores)) (2.5 / sqrt 8.0) "the mean score of k"
            }
        ]
