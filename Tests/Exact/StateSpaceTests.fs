module DimerLd.Tests.Exact.StateSpaceTests

open System
open Expecto
open DimerLd
open DimerLd.Core.Exact
open DimerLd.Tests.Exact.Specimens

// The counts come from an enumeration that was written apart from this project.
[<Tests>]
let tests: Test =
    testList
        "state spaces"
        [
            for size, wx, wy, count in
                [
                    4, 0, 0, 132
                    4, 1, 0, 32
                    6, 0, 0, 44176
                    6, 1, 0, 9993
                    6, 0, -1, 9993
                    6, 1, 1, 1272
                ] do
                test $"the sector ({wx}, {wy}) at L = {size} has {count} coverings, each in one orbit" {
                    let model = (Models.dimersInSector wx wy).Build size
                    let all, orbits = ConfigurationSpace.Of model, OrbitSpace.Of model
                    Expect.equal all.Count count "coverings"

                    let members =
                        all.ToArrays()
                        |> Array.countBy (fun cells -> orbits.IndexOf(ReadOnlySpan cells))
                        |> Array.sort

                    Expect.equal members (Array.indexed orbits.Sizes) "the members of each orbit"
                }

            for size, orbits, coverings in [ 4, 7, 132; 6, 264, 44176; 8, 311762, 153722916 ] do
                test $"zero winding at L = {size} has {orbits} orbits" {
                    let space = OrbitSpace.Of(Models.dimers.Build size)
                    Expect.equal (space.Count, Array.sum space.Sizes) (orbits, coverings) "orbits and coverings"
                }

            test "configurations are numbered breadth first, which stored tables rely on" {
                let model = traffic.Build 4
                Expect.equal (ConfigurationSpace.Of(model).ToArrays()) (fst (BruteForce.explore model)) "the order"
            }

            test "the symmetries of a ring are found without being declared" {
                // Necklaces of six beads in two colours, up to reflection and to swapping the colours.
                Expect.equal (OrbitSpace.Of((Models.glauber 0.5).Build 6).Count) 8 "orbits"
            }

            test "threads share one space" {
                let model = (Models.fa 0.3).Build 9
                let spaces = Array.Parallel.init 8 (fun _ -> OrbitSpace.Of model)
                Expect.all spaces (LanguagePrimitives.PhysicalEquality spaces[0]) "one instance"
            }

            test "what is too large is refused with advice" {
                expectRefusal "The method auto takes" (fun () -> ExactSolver.Check(Models.dimers.Build 10))
                expectRefusal "use a smaller L" (fun () -> ExactSolver.Solve((Models.east 0.2).Build 4096, 0.1))
                let refusal = ExactSolver.Refusal((Models.east2d 0.2).Build 64, false)
                Expect.stringContains refusal "use a smaller L" "the refusal before any work"
            }
        ]
