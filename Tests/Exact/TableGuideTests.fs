module DimerLd.Tests.Exact.TableGuideTests

open System
open Expecto
open DimerLd
open DimerLd.Core.Exact
open DimerLd.Core.Statistics
open DimerLd.Tests.Exact.Specimens
open DimerLd.Tests.Support

[<Tests>]
let tests: Test =
    testList
        "table guides"
        [
            for family, size in
                [
                    Models.dimers, 6
                    Models.dimersInSector 1 1, 6
                    Models.east 0.2, 10
                    Models.asep 1.0 0.0, 10
                    traffic, 5
                    melting, 4
                ] do
                test $"the exact guide of {family} has one local eigenvalue in every configuration" {
                    let model = family.Build size

                    for s in [ -10.0; -1.0; 0.0; 1.0; 10.0 ] do
                        let exact = ExactSolver.Solve(model, s)

                        let theta, walker =
                            exact.Theta * float model.Lattice.Sites, exact.Guide.CreateWalker(model, s)

                        let misfit (cells: byte[]) =
                            walker.Load(ReadOnlySpan cells)

                            if walker.GuidedEscapeRate > 0.0 then
                                abs (walker.LocalEigenvalue - theta)
                            else
                                infinity

                        let worst = ConfigurationSpace.Of(model).ToArrays() |> Array.map misfit |> Array.max
                        expectWithin (1e-9 * max 1.0 (abs theta)) worst 0.0 $"the largest error of lambda at s = {s}"
                }

            test "a table on orbits serves L = 8, where the coverings cannot be listed" {
                let model = Models.dimers.Build 8
                let table = OrbitSpace.Of(model).Graph.Escape |> Array.map ((*) 0.125)

                let walker, same =
                    TableGuide(model, table, true).CreateWalker(model, 0.5),
                    (Guide.EscapeRate 0.125).CreateWalker(model, 0.5)

                let mutable random = RandomStream 3UL
                walker.Load(ReadOnlySpan model.Initial)

                for _ in 1..200 do
                    walker.Jump &random |> ignore
                    same.Load walker.Cells
                    expectRelative 1e-5 walker.GuidedEscapeRate same.GuidedEscapeRate "the guided escape rate"
            }

            test "the Doob dynamics has the tilted activity, and allocates nothing" {
                let model = Models.dimers.Build 6
                let exact = ExactSolver.Solve(model, -0.5)
                let walker = exact.Guide.CreateWalker(model, -0.5)
                let random, time = ref (RandomStream 5UL), 50000.0
                walker.Load(ReadOnlySpan model.Initial)

                let advance () =
                    walker.Advance(1000.0, &random.contents).Jumps |> ignore

                Expect.equal (Allocation.bytesOf advance) 0L "bytes"
                let segment = walker.Advance(time, &random.contents)
                expectWithin (5.0 * sqrt (exact.Chi / 36.0 / time)) (segment.Observable / 36.0 / time) exact.K "k"
            }

            test "any guide can be tabulated" {
                let model = (Models.fa 0.3).Build 13
                let guide = TableGuide.Of(model, Guide.EscapeRate 0.5)

                for cells, entry in Array.zip (guide.Configurations.ToArrays()) guide.Table do
                    expectWithin 1e-12 entry (0.5 * Configuration(model, cells).EscapeRate) "the entry"
            }

            test "a table serves an equal model, and refuses others" {
                let guide = ExactSolver.Solve((Models.east 0.2).Build 4, 1.0).Guide
                let equal = (Models.east 0.2).Build 4

                Expect.isLessThan
                    (guide.LogWeight(Configuration(equal, equal.Initial)))
                    0.0
                    "all up is not the likeliest"

                expectRefusal "serves no other" (fun () -> guide.CreateWalker((Models.east 0.3).Build 4, 1.0))
                expectRefusal "serves no other" (fun () -> guide.CreateWalker((Models.east 0.2).Build 5, 1.0))
                expectRefusal "needs 16" (fun () -> TableGuide(equal, [| 0.0 |]))
                expectRefusal "not finite" (fun () -> TableGuide(equal, Array.create 16 nan))

                let ring = (Models.asep 1.0 0.0).Build 4

                expectRefusal "cannot reach it" (fun () ->
                    ExactSolver.Solve(ring, 1.0).Guide.LogWeight(Configuration(ring, Array.zeroCreate 4)))
            }
        ]
