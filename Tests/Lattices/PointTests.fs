module DimerLd.Tests.Lattices.PointTests

open System
open Expecto
open DimerLd
open DimerLd.Core.Exact
open DimerLd.Core.Execution
open DimerLd.Core.Phases
open DimerLd.Core.Solving
open DimerLd.Tests.Core.Agreement
open DimerLd.Tests.Exact.Specimens
open Zoo

let private by (chosen: Method) =
    automatic.With(method = Nullable chosen, error = Nullable 0.015)

/// θ and k per site of the walkers with no cap.
let private unbounded (entry: float) (size: int) (s: float) =
    let crossing = exp (-s * float (size + 1))
    entry * (crossing - 1.0) / float size, entry * float (size + 1) * crossing / float size

let private doubts (family: ModelFamily) (size: int) (s: float) (seed: uint64) : bool =
    Search(family.Build size, s, seed, Core.Learning.StepList.Empty, Budget.Unlimited())
    |> Ruggedness.Propose
    |> (Seq.isEmpty >> not)

[<Tests>]
let tests: Test =
    testList
        "points on other lattices"
        [
            for family, size, s, chosen in
                [
                    Models.triangularDimers, 4, -0.5, Method.Tps
                    slab, 2, -0.3, Method.Cloning
                    Models.zrp 1.0 1.5, 6, -0.2, Method.Cloning
                ] do
                test $"sampling %O{family} under a learned guide agrees with diagonalisation" {
                    let result = solve family size s (by chosen)
                    expectExact family size s result
                }

            for family, size, s, chosen in
                [
                    kagome, 2, 0.3, Method.Set
                    bondDimers UnitCell.cubic, 2, 0.3, Method.Set
                    Models.ssep3d 0.15, 3, 0.2, Method.Set
                    slab, 3, -0.3, Method.Product
                    magnet lieb [ Boundary.closed; Boundary.periodic ] 0.3, 2, -0.2, Method.Product
                ] do
                test $"the engine %O{chosen} solves %O{family}" {
                    expectRight family size s (solve family size s (by chosen))
                }

            test "a set finds the corner of the East model in three dimensions" {
                let result = solve (Models.east3d 0.05) 8 0.4 automatic
                Expect.equal result.Status Status.Ok result.Note
                expectNear (-0.08810573302 / 512.0) result.Theta "θ"
                expectNear (0.126522547 / 512.0) result.K "k"
            }

            test "the error of a cap covers what it changes, and a row that presses against it is not ok" {
                let theta, k = unbounded 0.5 3 -0.2

                let results =
                    [
                        for most in [ 2; 4; 6; 9; 12 ] do
                            let result = solve (walkers 0.5 most) 3 -0.2 (by Method.Exact)
                            expectWithin result.Theta.Error result.Theta.Value theta $"θ under %d{most}"
                            expectWithin result.K.Error result.K.Value k $"k under %d{most}"
                            Expect.equal (Seq.exactlyOne result.ErrorTerms).Name "cap" "the term"
                            result.Status = Status.Ok, result.Note.Contains "press against the cap"
                    ]

                Expect.equal results [ false, true; false, true; false, true; true, false; true, false ] "the verdicts"
            }

            test "chains are ok under a cap that they never meet, and not under one that they do" {
                let theta, k = unbounded 0.5 3 -0.2
                let roomy = solve (walkers 0.5 20) 3 -0.2 (by Method.Cloning)
                Expect.equal roomy.Status Status.Ok roomy.Note
                expectNear theta roomy.Theta "θ"
                expectNear k roomy.K "k"

                Expect.stringContains
                    (solve (walkers 0.5 2) 3 -0.2 (by Method.Cloning)).Note
                    "press against the cap"
                    "the note"
            }

            test "the tables of a slab and of a lattice with sublattices name every site, and their charts can be drawn" {
                for family, columns, rows in
                    [
                        slab, [ "x"; "y"; "z" ], 16
                        magnet UnitCell.honeycomb [ Boundary.closed ] 0.3, [ "x"; "y"; "sublattice" ], 16
                    ] do
                    use folder = new Tests.Support.TempFolder()

                    sweep {
                        model family
                        sizes [ 2 ]
                        fields [ 0.2 ]
                        correlations
                        threads 1
                    }
                    |> Sweep.run folder.Path
                    |> ignore

                    let profiles = Sweep.profiles folder.Path

                    let places =
                        [
                            for row in profiles.Rows.Values ->
                                [ for column in "state" :: columns -> row.GetAs<int> column ]
                        ]

                    Expect.equal
                        (places.Length, (List.distinct places).Length)
                        (rows, rows)
                        "one row for each site and state"

                    Expect.stringContains
                        (IO.File.ReadAllText(folder.File "report.html"))
                        "Structure factor"
                        "the report"
            }

            test "a cap that holds all the particles is no cap" {
                Expect.isNull ((Models.zrp 0.0 1.0).Build 12).Cap "12 particles"
                Expect.equal (solve (Models.zrp 0.0 1.0) 5 0.1 (by Method.Exact)).K.Error 0.0 "the error"
            }

            test "a quiet phase of a glass is doubted, and one that quenches repeat or that the model declares is not" {
                for family, size, s, isDoubted in
                    [
                        Models.ka2d, 12, 0.5, true
                        Models.withoutStarts Models.triangularDimers, 12, 0.5, true
                        Models.triangularDimers, 16, 0.5, false
                        Models.ssep2d 0.5, 8, 0.5, false
                        Models.ssep2d 0.5, 8, 6.0, false
                    ] do
                    Expect.equal (doubts family size s 1UL) isDoubted family.Name
            }

            test "a separation into phases is no glass, though most quenches end in a droplet and not in the slab" {
                for seed in 1UL .. 4UL do
                    Expect.isFalse (doubts (Models.ssep2d 0.3) 12 0.5 seed) $"the seed %d{seed}"
            }

            test "states of a glass are not taken for one where a strong field gives them the same θ" {
                for seed in 1UL .. 4UL do
                    Expect.isTrue (doubts Models.ka2d 10 6.0 seed) $"the seed %d{seed}"
            }
        ]
