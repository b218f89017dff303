/// Files in every released format, which all later versions must open. Add samples; never rewrite one.
module DimerLd.Tests.Sweeps.StoredFormatTests

open System
open System.IO
open Deedle
open Expecto
open DimerLd
open DimerLd.Core.Engines
open DimerLd.Core.Execution
open DimerLd.Core.Running
open DimerLd.Core.Solving
open DimerLd.Core.Storage
open DimerLd.Tests.Exact.Specimens
open DimerLd.Tests.Support
open DimerLd.Tests.Sweeps.Runs

let private samples = Repository.path "Tests/Sweeps/Samples/format-1"

let private copyOf (name: string) =
    let folder, source = new TempFolder(), Path.Combine(samples, name)

    for file in Directory.GetFiles(source, "*", SearchOption.AllDirectories) do
        let target = folder.File(Path.GetRelativePath(source, file))
        Directory.CreateDirectory(Path.GetDirectoryName target) |> ignore
        File.Copy(file, target)

    folder

[<Tests>]
let tests: Test =
    testList
        "stored formats"
        [
            for name, chosen in [ "tps", Method.Tps; "cloning", Method.Cloning ] do
                test $"a folder of format 1 by %s{name} opens whole, and its checkpoint goes on" {
                    use folder = copyOf name
                    let stored = Results.load folder.Path

                    let original =
                        sweep {
                            sizes [ 4 ]
                            fields [ -0.5 ]
                            method chosen
                        }

                    let opened = RunFolder(folder.Path).Load(Point(4, -0.5)).Result

                    Expect.equal
                        [ opened.Theta.Value; opened.K.Value; opened.K.Error ]
                        [
                            for column in [ "theta"; "k"; "k_err" ] -> stored.Rows[0].GetAs<float> column
                        ]
                        "the numbers"

                    Expect.contains (texts "step" (Sweep.history folder.Path)) "refine" "the history"
                    Expect.isNonEmpty (Sweep.trajectory folder.Path Models.dimers 4 -0.5) "the trajectory"

                    let rechecked = Sweep.run folder.Path original
                    Expect.equal (Sweep.run folder.Path original)?seconds rechecked?seconds "it is checked once"

                    let row = (Sweep.run folder.Path (sweep.Error(original, 0.0002))).Rows[0]
                    Expect.equal (row.GetAs<string> "status") "ok" "the status"
                    Expect.equal row?learn_seconds stored.Rows[0]?learn_seconds "the guide was not learned again"
                    Expect.isLessThan row?k_err stored.Rows[0]?k_err "the error"
                    expectWithin (4.0 * row?k_err) row?k 0.52569259620 "k"
                }

            for name, chosen in [ "tps", Method.Tps; "cloning", Method.Cloning ] do
                test $"a folder of format 2 by %s{name} opens whole, and its checkpoint goes on" {
                    use folder = copyOf $"../format-2/%s{name}"
                    let stored = Results.load folder.Path
                    let original = sweep.Method(sweep.Fields(declared, [ -0.5 ]), chosen)
                    Expect.equal (numbers (Sweep.run folder.Path original)) (numbers stored) "the numbers"

                    let row =
                        (Sweep.run folder.Path (sweep.Error(original, stored.Rows[0]?k_err))).Rows[0]

                    Expect.isLessThan row?k_err stored.Rows[0]?k_err "the error"
                    expectWithin (4.0 * row?k_err) row?k 0.52569259620 "k"
                }

            test "the measurements of format 1 are read under their names" {
                use folder = copyOf "asep"

                let stored, model =
                    (Results.load folder.Path).Rows[0], (Models.asep 1.0 0.0).Build 16

                let settings = PointSettings(Learn = Func<_, _> Feedback.learned)
                let path = folder.File "points/L16_s-0.3.checkpoint"

                let job =
                    PointJob(model, -0.3, settings, Workers 1, Budget.Unlimited(), CheckpointPath = path)

                let scheduler = Scheduler(job, [| CloningEngine() |])
                scheduler.Resume()
                let reading = ((Seq.exactlyOne scheduler.Branches).Work :?> ChainWork).Run.Reading
                let estimates = reading.Estimates
                expectRelative 1e-12 (estimates.K.Value / 16.0) stored?k "k"
                expectRelative 1e-12 (estimates.Theta.Value / 16.0) stored?theta "θ"
                expectRelative 1e-12 (estimates.Susceptibility().Value / 16.0) stored?chi "χ"
                expectRelative 1e-12 (reading.Observable(0).Value) stored?walls "the observable"
            }

            for name, size, k in [ "killed", 6, 0.09719984789; "killed-learning", 8, 0.02534638040 ] do
                test $"the folder of format 1 that was %s{name} goes on to the exact k" {
                    use folder = copyOf name

                    let row =
                        (Sweep.run
                            folder.Path
                            (sweep {
                                sizes [ size ]
                                fields [ 0.5 ]
                            }))
                            .Rows[0]

                    Expect.equal (row.GetAs<string> "status") "ok" "the status"
                    Expect.isLessThan row?k_err (0.01 * k) "the error"
                    expectWithin (4.0 * row?k_err) row?k k "k"
                }

            test "a wrong row that a release called ok is put right by any run in its folder" {
                use folder = copyOf "wrong-ok"
                expectRelative 0.01 (Results.load folder.Path).Rows[0]?k 0.00622 "the released k"

                let frame =
                    Sweep.run
                        folder.Path
                        (sweep {
                            model (Models.east 0.05)
                            sizes [ 100 ]
                            fields [ 0.1 ]
                        })

                Expect.equal (texts "status" frame) [ "ok"; "ok" ] "the statuses"
                expectRelative 1e-4 frame.Rows[0]?k 0.0010397378 "k"
            }

            test "a matrix product of format 2 that left its sector is put right" {
                use folder = copyOf "../format-2/wrong-product"
                expectRelative 0.01 (Results.load folder.Path).Rows[0]?k 0.02005 "the released k"

                let declared =
                    sweep {
                        model Tests.Core.EngineTests.cut
                        sizes [ 48 ]
                        fields [ 0.1 ]
                    }

                let row = (Sweep.run folder.Path declared).Rows[0]
                Expect.equal (row.GetAs<string> "status") "ok" "the status"
                expectWithin (4.0 * row?k_err + 1e-6) row?k 0.153161 "k"
            }

            test "a row of format 2 that came from a set says so, and keeps its numbers" {
                use folder = copyOf "../format-2/set"
                let stored = Results.load folder.Path

                let frame =
                    sweep {
                        model (Models.east 0.1)
                        sizes [ 40 ]
                        fields [ 0.3 ]
                    }
                    |> Sweep.run folder.Path

                Expect.equal (texts "method" stored, texts "method" frame) ([ "tps" ], [ "set" ]) "the method"
                Expect.equal frame.Rows[0]?k stored.Rows[0]?k "k"
            }

            test "a folder of format 2 gains the axes c and time" {
                use folder = copyOf "../format-2/set"
                let stored = Results.load folder.Path

                let frame =
                    sweep {
                        model (Models.east 0.3)
                        times [ 1.0; infinity ]
                        sizes [ 6 ]
                        fields [ 0.3 ]
                    }
                    |> Sweep.run folder.Path

                Expect.equal
                    (List.zip (floats "c" frame) (floats "time" frame))
                    [ 0.1, infinity; 0.3, 1.0; 0.3, infinity ]
                    "the rows"

                Expect.equal frame.Rows[0]?k stored.Rows[0]?k "the earlier k"
            }

            test "a folder of format 2 that ran out of time goes on" {
                use folder = copyOf "../format-2/hurried"
                let stored = (Results.load folder.Path).Rows[0]

                let declared =
                    sweep {
                        sizes [ 8 ]
                        fields [ -0.3 ]
                        guide Feedback.learned
                    }

                let row = (Sweep.run folder.Path declared).Rows[0]
                Expect.equal (stored.GetAs<string> "status", row.GetAs<string> "status") ("unconverged", "ok") "it ends"
                Expect.isGreaterThan row?seconds stored?seconds "its earlier seconds count"
            }

            test "a finite time of format 2 goes on to the exact k" {
                use folder = copyOf "../format-2/passages"
                let stored = (Results.load folder.Path).Rows[0]

                let declared =
                    sweep {
                        sizes [ 4 ]
                        fields [ 0.3 ]
                        time 2.0
                        guide (Feedback.withGuide (Guides.escapeRate -0.1))
                        error (0.7 * stored?k_err / stored?k)
                    }

                let row = (Sweep.run folder.Path declared).Rows[0]
                Expect.isLessThan row?k_err stored?k_err "the error"
                let exact = Core.Exact.ExactSolver.FiniteTimeK(Models.dimers.Build 4, 0.3, 2.0)
                expectWithin (4.0 * row?k_err) row?k exact "k"
            }

            test "a guide of format 1 is still close to the exact one" {
                let guide = Sweep.guide (Path.Combine(samples, "tps")) 4 -0.5
                Expect.isLessThan (Exact.distance Models.dimers 4 -0.5 guide) 0.05 "the distance"
                Expect.isGreaterThan (Exact.distance Models.dimers 4 -0.5 Guides.none) 0.1 "that of no guide"
            }

            // Each guide's distance from the exact one at L = 4, s = 0.5, as it was before the guide was saved.
            for kind, distance in
                [
                    "none", 0.203650
                    "escape-rate", 0.065928
                    "convolution", 0.155943
                    "dense", 0.204384
                    "table", 0.108440
                ] do
                test $"a guide of the kind %s{kind} in format 1 is what it was" {
                    let guide = Guides.load (Path.Combine(samples, "guides", kind + ".guide"))
                    expectWithin 1e-5 (Exact.distance Models.dimers 4 0.5 guide) distance "the distance"
                }

            test "a pooled guide is what it was" {
                let guide = Guides.load (Path.Combine(samples, "..", "format-2", "pooled.guide"))
                let model = (Models.asep 1.0 0.0).Build 12
                expectWithin 1e-6 (guide.LogWeight(Core.Models.Configuration(model, model.Initial))) 2.9300363 "log ℓ"
            }

            test "a change to any byte is detected, and so are newer formats and foreign files" {
                use folder = new TempFolder()
                let path = folder.File "changed.guide"
                Guides.save path (Guides.escapeRate 0.5)
                let bytes = File.ReadAllBytes path

                for index in 0 .. bytes.Length - 1 do
                    File.WriteAllBytes(path, Array.updateAt index (bytes[index] ^^^ 1uy) bytes)
                    expectRefusal "changed.guide" (fun () -> Guides.load path)

                StoredFile("guide", 2).Write(path, ignore)
                expectRefusal "needs a newer DimerLd" (fun () -> Guides.load path)
                StoredFile("guide", 1).Write(path, fun writer -> writer.Write "System.Diagnostics.Process")
                expectRefusal "unknown kind" (fun () -> Guides.load path)
            }
        ]
