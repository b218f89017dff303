/// What flags do to a script's own model, and how faults in the user's functions are told.
module DimerLd.Tests.Sweeps.UserCodeTests

open System.IO
open Expecto
open DimerLd
open DimerLd.Tests.Exact.Specimens
open DimerLd.Tests.Support
open DimerLd.Tests.Sweeps.Runs

let private modelAfter (words: string) (family: ModelFamily) =
    (Flags.apply (Flags.parse ($"sweep.fsx %s{words}".Split ' ')) (sweep.Model(declared, family))).Fields.Model

let private spins (name: string) (start: int -> int -> int -> int) (label: string) (ordered: int -> int -> int -> int) =
    latticeModel name {
        chain (Boundary.fixedAt 1)
        parameter "c" 0.3
        rules [ "0", "1", 0.3; "1", "0", 0.7 ]
        initial start
        orderedStart label ordered
    }

let private up (_: int) (_: int) (_: int) = 1

let private solved (family: ModelFamily) =
    sweep {
        model family
        sizes [ 8 ]
        fields [ 0.0 ]
        method Method.Exact
    }

let private hopping (boundary: DimerLd.Core.Models.Boundary) (count: int) (ends: (string * string * float) list) =
    latticeModel "pipe" {
        chain boundary
        states count
        rules ([ "1 0", "0 1", 1.0; "0 1", "1 0", 1.0 ] @ ends)
        initial (fun _ x _ -> x % 2)
    }

[<Tests>]
let tests: Test =
    testList
        "the user's code"
        [
            test "--param changes only what it names" {
                for words, expected in
                    [
                        "--param q=0.1", "asep (p=2 q=0.1)"
                        "--model asep --param q=0.1", "asep (p=2 q=0.1)"
                        "--model asep", "asep (p=2 q=0.5)"
                        "--model east", "east (c=0.5)"
                    ] do
                    Expect.equal (string<ModelFamily>(modelAfter words (Models.asep 2.0 0.5))) expected words

                Expect.equal (modelAfter "--param wy=1" (Models.dimersInSector 1 0)).Parameters "wx=1 wy=1" "the sector"
            }

            test "--param sets the parameters of a user's model" {
                let own =
                    Models.withParameters [ "hop", 1.0; "feed", 2.0 ] (fun value ->
                        hopping Boundary.closed 2 [ "| 0", "| 1", value "feed"; "1 0", "0 1", value "hop" ])

                let changed = modelAfter "--param feed=0.25" own
                let direct = hopping Boundary.closed 2 [ "| 0", "| 1", 0.25; "1 0", "0 1", 1.0 ]
                Expect.equal changed.Parameters "hop=1 feed=0.25" "the label"
                Expect.equal (changed.Build 6).Fingerprint (direct.Build 6).Fingerprint "the rules"
                expectRefusal "no parameter 'c': it takes hop, feed" (fun () -> modelAfter "--param c=1" own)
            }

            test "a model of the user's is never swapped for the built-in one of its name" {
                let own = spins "east" up "up" up
                expectRefusal "cannot change c of east" (fun () -> modelAfter "--param c=0.5" own)

                for words in [ "--model east"; "--param c=0.3" ] do
                    Expect.isTrue (obj.ReferenceEquals(modelAfter words own, own)) words
            }

            for cause, measure in
                [
                    "'x' gave NaN", (fun (_: Configuration) -> nan)
                    "'x' threw Exception: Oops", (fun _ -> failwith "Oops")
                    "'x' failed: There is no site (100, 0)", (fun sites -> float sites[100])
                ] do
                test $"an observable is refused before anything is written: %s{cause}" {
                    use folder = new TempFolder()
                    let faulty = sweep.Observe(solved (Models.east 0.5), "x", measure)
                    expectRefusal cause (fun () -> Sweep.run (folder.File "out") faulty)
                    Expect.isFalse (Directory.Exists(folder.File "out")) "no folder"
                    expectRefusal cause (fun () -> Sweep.evaluate faulty)
                }

            test "an observable that fails only now and then is named in the row, and can be mended" {
                use folder = new TempFolder()

                let noteWith (fallback: float) =
                    sweep.Observe(declared, "x", fun sites -> if sites.EscapeRate = 4.0 then fallback else 1.0)
                    |> Sweep.run folder.Path
                    |> texts "note"
                    |> List.last

                Expect.stringContains (noteWith nan) "'x' gave NaN" "the note"
                Expect.equal (noteWith 1.0) "" "the note afterwards"
            }

            test "sites just past an edge read the boundary" {
                let ends (sites: Configuration) = float (sites[-1] + sites[8])
                let frame = Sweep.evaluate (sweep.Observe(solved (Models.east 0.5), "x", ends))
                expectWithin 1e-12 (Tables.Columns.numbers "x" frame).[0] 2.0 "the two walls"
            }

            test "a start or a step that throws is named" {
                let broken (_: int) (x: int) (_: int) = [| 1 |][x]

                expectRefusal "The initial configuration of m threw IndexOutOfRange" (fun () ->
                    Sweep.evaluate (solved (spins "m" broken "up" up)))

                expectRefusal "The ordered start 'jam' of m threw" (fun () ->
                    Sweep.evaluate (solved (spins "m" up "jam" broken)))

                expectRefusal "pipeline threw Exception: No step" (fun () ->
                    Sweep.evaluate (sweep.Guide(declared, fun _ -> failwith "No step")))
            }

            test "a start cannot be called equilibrium" {
                expectRefusal "'equilibrium'" (fun () -> spins "m" up "equilibrium" up)
            }

            test "fixed ends that were meant as reservoirs get a recipe, which works" {
                expectRefusal "Boundary.closed and rules that name the edge: rule \"| 0\" \"| 1\" alpha" (fun () ->
                    Sweep.evaluate (solved (hopping (Boundary.fixedEnds 1 0) 2 [])))

                let occupied (sites: Configuration) = float sites[0]
                let fed = hopping Boundary.closed 2 [ "| 0", "| 1", 1.0; "1 |", "0 |", 1.0 ]
                let frame = Sweep.evaluate (sweep.Observe(solved fed, "first", occupied))
                expectWithin 1e-9 (Tables.Columns.numbers "first" frame).[0] (8.0 / 9.0) "the linear profile"

                for legitimate in
                    [
                        hopping (Boundary.fixedEnds 1 0) 2 [ "1 0", ". 1", 1.0 ]
                        hopping (Boundary.fixedAt 0) 2 []
                    ] do
                    legitimate.Check 8
            }
        ]
