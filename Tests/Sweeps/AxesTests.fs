/// Parameters and times as axes of one folder.
module DimerLd.Tests.Sweeps.AxesTests

open System.IO
open Expecto
open DimerLd
open DimerLd.Tests.Exact.Specimens
open DimerLd.Tests.Support
open DimerLd.Tests.Sweeps.Runs

let private spins (temperature: float) (down: float) : ModelFamily =
    Models.withParameters [ "T", temperature ] (fun value ->
        latticeModel "spins" {
            chain Boundary.periodic
            rules [ "0", "1", exp (-1.0 / value "T"); "1", "0", down ]
            initial (fun _ _ _ -> 0)
        })

let private atZero (family: ModelFamily) : Sweep =
    sweep {
        model family
        sizes [ 4 ]
        fields [ 0.0 ]
    }

[<Tests>]
let tests: Test =
    testList
        "Sweeps.Axes"
        [
            test "each row of a sweep over c, s and T is the row of its own sweep" {
                use folder = new TempFolder()

                let frame =
                    Sweep.run folder.Path (flagged "--model east --sizes 6 --param c=0.2,0.5 --s -0.1,0.1 --time 1,inf")

                let points = List.allPairs [ 0.2; 0.5 ] [ 1.0; infinity ]

                let alone =
                    [
                        for c, time in points do
                            yield!
                                numbers (
                                    Sweep.evaluate (
                                        flagged (
                                            $"--model east --sizes 6 --param c=%g{c} --s -0.1,0.1 --time "
                                            + SweepText.number time
                                        )
                                    )
                                )
                    ]

                Expect.equal (numbers frame) alone "the numbers"
                Expect.equal (List.length (List.distinct alone)) 8 "all differ"
                let stored = Results.load folder.Path

                Expect.equal
                    (List.zip (floats "c" stored) (floats "time" stored))
                    (List.collect (List.replicate 2) points)
                    "the columns"

                Expect.equal (List.distinct (floats "c" (Sweep.profiles folder.Path))) [ 0.2; 0.5 ] "the profiles"
                Expect.stringContains (File.ReadAllText(folder.File "report.html")) "k at time = inf" "a heat map"

                let theirs = folder.Write("theirs.csv", "L,s,c,time,k\n6,0.1,0.5,inf,0.1")

                Expect.equal
                    (floats "k_ours" (Results.compare (Results.load theirs) frame))
                    [ List.last (floats "k" frame) ]
                    "a comparison"
            }

            test "sampled rows do not depend on the other values of an axis" {
                let sampled (values: string) =
                    numbers (
                        Sweep.evaluate (flagged $"--model east --method tps --guide none --param c=%s{values} --s -0.5")
                    )

                Expect.equal (List.last (sampled "0.4,0.5")) (List.head (sampled "0.5")) "the row at c = 0.5"
            }

            test "a folder gains an axis, and keeps it in later runs" {
                use folder = new TempFolder()

                let run (words: string) =
                    Sweep.run folder.Path (flagged $"--model asep --sizes 4 --s 0 %s{words}")

                let first = run "--param p=1"
                run "--param density=0.25" |> ignore
                let frame = run "--param density=0.75 --param p=2"

                Expect.equal
                    (floats "density" frame, floats "p" frame)
                    ([ 0.25; 0.5; 0.75 ], [ 1.0; 1.0; 2.0 ])
                    "the axes"

                Expect.equal (floats "seconds" frame).[1] (floats "seconds" first).Head "the first point is kept"

                // N particles on a ring of L sites hop at p N (L − N)/(L − 1).
                for expected, k in List.zip [ 0.25; 1.0 / 3.0; 0.5 ] (floats "k" frame) do
                    expectRelative 1e-9 k expected "the current"

                expectRefusal "more axes" (fun () -> Sweep.guide folder.Path 4 0.0)
            }

            test "other rules, or another seed, are refused at a new value too" {
                use folder = new TempFolder()
                Sweep.run folder.Path (atZero (spins 1.0 1.0)) |> ignore
                expectRefusal "other rules" (fun () -> Sweep.run folder.Path (atZero (spins 2.0 0.5)))
                expectRefusal "seed" (fun () -> Sweep.run folder.Path (sweep.Seed(atZero (spins 2.0 1.0), 2)))
                Expect.isFalse (Directory.Exists(folder.File "axes")) "nothing is written"
            }

            test "a parameter does not take the place of a column" {
                let frame =
                    Sweep.evaluate (sweep.Parameter(atZero (spins 1.0 1.0), "T", [ 1.0; 2.0 ]))

                Expect.equal (floats "param_T" frame, texts "T" frame) ([ 1.0; 2.0 ], [ ""; "" ]) "the two columns"
                Expect.stringContains (Results.format frame) "param_T" "the printed table"
            }

            test "a heat map puts each row in its cell, and refuses two in one" {
                let frame = Sweep.evaluate (flagged "--model east --param c=0.2,0.5 --s 0,0.1,1")

                match (Plot.heatMap "s" "c" "k" frame).Figure.Content with
                | Charts.Content.HeatMap map ->
                    let cells =
                        [ for x, y, point in map.Cells -> map.XLabels[x], map.YLabels[y], point.Y ]

                    Expect.equal cells (List.zip3 (texts "s" frame) (texts "c" frame) (floats "k" frame)) "the cells"
                | other -> failtest $"%A{other}"

                expectRefusal "same s and L" (fun () -> Plot.heatMap "s" "L" "k" frame)
            }
        ]
