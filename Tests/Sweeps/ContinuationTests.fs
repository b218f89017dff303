/// Waves whose guides come from other fields and sizes.
module DimerLd.Tests.Sweeps.ContinuationTests

open System.IO
open Expecto
open DimerLd
open DimerLd.Core.Learning
open DimerLd.Tests.Core.Agreement
open DimerLd.Tests.Exact.Specimens
open DimerLd.Tests.Support
open DimerLd.Tests.Sweeps.Runs

let private ring (chosen: float list) =
    sweep {
        model (Models.ssep 0.5)
        sizes [ 24 ]
        fields chosen
        error 0.1
        seconds 1000.0
        threads 1
    }

/// Fast exchanges and slow flips: the density is slow, but not conserved.
let private leaky (weights: float list) =
    latticeModel "leaky" {
        chain Boundary.periodic
        rules [ "1 0", "0 1", 1.0; "0 1", "1 0", 1.0; "0", "1", 0.001; "1", "0", 0.001 ]
        initial (fun _ x _ -> x % 2)
        slowDensity weights
    }

[<Tests>]
let tests: Test =
    testList
        "continuation"
        [
            test "a point has the same numbers with a neighbour's anchors, with damaged ones, and alone" {
                use folder = new TempFolder()
                let alone = Sweep.evaluate (ring [ 0.053 ])
                Sweep.run folder.Path (ring [ 0.052 ]) |> ignore
                let anchors = Directory.GetFiles(folder.File "anchors") |> Array.sort
                let kept = File.GetLastWriteTimeUtc anchors[0]
                File.WriteAllText(anchors[1], "damaged")
                let together = Sweep.run folder.Path (ring [ 0.053 ])
                Expect.equal (numbers together).[1] (numbers alone).Head "the numbers"
                Expect.equal (File.GetLastWriteTimeUtc anchors[0]) kept "the sound anchor was not learned again"
                Expect.contains (texts "step" (Sweep.history folder.Path)) "continue" "the history"
                Expect.equal (texts "status" alone) [ "ok" ] "the status"
            }

            test "ridges that are approached from both sides have the right k" {
                // A ridge that is a step too high has a k that is 10% low. The value is interpolated from θ and k
                // at s·L² = 7 and 9, from a separate program.
                let result =
                    solve Models.dimers 16 (8.0 / 256.0) ((settings Feedback.learned).With(seed = System.Nullable 9700))

                Expect.equal result.Status Core.Solving.Status.Ok result.Note
                expectNear 26.0 (result.K.Times 256.0) "k"
            }

            for family, small, large in [ Models.ssep2d 0.5, 10, 14; Models.ssep 0.5, 12, 30 ] do
                test $"a stretched wave of %O{family} is the same wave on the larger lattice" {
                    let from, onto = family.Build small, family.Build large
                    let wave = Seq.head (SlowWaves.Smooth(from, 1UL))
                    let stretched = Stretching.Of(wave.GuideOn from, from, onto)

                    let fieldOf (guide: Guide) =
                        (guide :?> Core.Guides.Windows.WindowGuide).Pool.Field

                    for got, expected in Seq.zip (fieldOf stretched) (fieldOf (wave.GuideOn onto)) do
                        expectWithin 1e-4 got expected "the field"
                }

            test "a hint makes waves of a density that is only nearly conserved, and a folder remembers it" {
                let waves (weights: float list) =
                    SlowWaves.Smooth((leaky weights).Build 24, 1UL) |> Seq.length

                Expect.equal (waves [], waves [ 0.0; 1.0 ]) (0, 1) "the waves"
                expectRefusal "each of its 2 states" (fun () -> waves [ 1.0 ])
                use folder = new TempFolder()

                let run (weights: float list) =
                    Sweep.run folder.Path (sweep.Method(sweep.Model(declared, leaky weights), Method.Exact))

                run [] |> ignore
                expectRefusal "another slow density" (fun () -> run [ 0.0; 1.0 ])
            }
        ]
