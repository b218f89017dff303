module DimerLd.Tests.Sweeps.FolderTests

open System.IO
open Deedle
open Expecto
open DimerLd
open DimerLd.Tests.Exact.Specimens
open DimerLd.Tests.Support
open DimerLd.Tests.Sweeps.Runs

let private truncate (path: string) =
    let bytes = File.ReadAllBytes path
    File.WriteAllBytes(path, bytes[.. bytes.Length / 2])

[<Tests>]
let tests: Test =
    testList
        "a sweep's folder"
        [
            test "holds the frame, the report, and what the run was" {
                use folder = new TempFolder()
                let frame = Sweep.run folder.Path (sweep.Observe(declared, "<b>=R", _.EscapeRate))
                Expect.equal (numbers (Results.load folder.Path)) (numbers frame) "results.csv"
                Expect.equal (numbers (Sweep.evaluate declared)) (numbers frame) "the same sweep in memory"

                for row in frame.Rows.Values do
                    expectWithin
                        (4.0 * row.GetAs<float> "<b>=R_err")
                        (row.GetAs<float> "<b>=R")
                        (16.0 * (row?k - row?theta))
                        "⟨R⟩"

                    expectRelative 1e-12 row?energy (-exp row?s * row?theta) "the energy"

                let report = File.ReadAllText(folder.File "report.html")
                Expect.isFalse (report.Contains "<b>=R") "a name stays text"

                let record =
                    File.ReadAllText(Array.exactlyOne (Directory.GetFiles(folder.File "runs")))

                for key in [ "seed"; "version"; "hardware"; "fields" ] do
                    Expect.stringContains record $"\"%s{key}\"" "the record of the run"

                Expect.isGreaterThan (Sweep.trajectory folder.Path Models.dimers 4 0.5).Length 8 "a sample trajectory"
            }

            for method in [ Method.Tps; Method.Cloning ] do
                test $"more fields and a smaller error extend a run by %O{method}, to the numbers of a single one" {
                    use folder = new TempFolder()
                    let coarse = sweep.Method(declared, method)
                    let fine = sweep.Error(sweep.Fields(coarse, [ -0.5; 0.2; 0.5 ]), 0.001)
                    let before = Sweep.run folder.Path coarse
                    let after = Sweep.run folder.Path fine
                    Expect.notEqual (List.last (numbers after)) (List.last (numbers before)) "the run went on"
                    Expect.equal (numbers after) (numbers (Sweep.evaluate fine)) "the numbers"
                    Expect.equal (Sweep.run folder.Path coarse)?seconds after?seconds "asking for less computes nothing"
                }

            test "conflicting settings are refused, and nothing changes" {
                use folder = new TempFolder()
                Sweep.run folder.Path declared |> ignore
                let table = File.ReadAllText(folder.File "results.csv")
                expectRefusal "seed '1', not '2'" (fun () -> Sweep.run folder.Path (sweep.Seed(declared, 2)))
                expectRefusal "guide" (fun () -> Sweep.run folder.Path (sweep.Guide(declared, Feedback.learned)))
                expectRefusal "model" (fun () -> Sweep.run folder.Path (sweep.Model(declared, Models.east 0.5)))
                Expect.equal (File.ReadAllText(folder.File "results.csv")) table "results.csv"
            }

            test "one failed point does not stop the others" {
                use folder = new TempFolder()

                let fragile (state: FeedbackState) =
                    if state.Field > 0.0 then failwith "No luck." else state

                let frame = Sweep.run folder.Path (sweep.Guide(declared, fragile))
                Expect.equal (texts "status" frame) [ "ok"; "failed" ] "the statuses"
                Expect.stringContains (List.last (texts "note" frame)) "No luck." "the note"
            }

            test "a damaged result is rebuilt, and a damaged checkpoint or guide is named" {
                use folder = new TempFolder()
                let whole = Sweep.run folder.Path declared
                truncate (folder.File "points/L4_s0.5.result")
                Expect.equal (numbers (Sweep.run folder.Path declared)) (numbers whole) "from its checkpoint"

                truncate (folder.File "points/L4_s0.5.checkpoint")
                let extended = Sweep.run folder.Path (sweep.Error(declared, 0.01))
                Expect.stringContains (List.last (texts "note" extended)) "L4_s0.5.checkpoint' is truncated" "the note"
                Expect.equal (extended?k.LastValue()) (whole?k.LastValue()) "the earlier numbers are kept"

                truncate (folder.File "guides/L4_s0.5.guide")
                expectRefusal "L4_s0.5.guide' is truncated" (fun () -> Sweep.guide folder.Path 4 0.5)
            }

            test "more chains give the same numbers on any threads, and keep a folder of their own" {
                use folder = new TempFolder()
                let many = sweep.Chains(sweep.Fields(declared, [ -0.5 ]), 10)
                let stored = Sweep.run folder.Path many
                Expect.equal (numbers (Sweep.evaluate (sweep.Threads(many, 3)))) (numbers stored) "three threads"
                Expect.notEqual (numbers (Sweep.evaluate (sweep.Chains(many, 4)))) (numbers stored) "four chains"

                let row, exact =
                    stored.Rows[0], Core.Exact.ExactSolver.Solve(Models.dimers.Build 4, -0.5)

                expectWithin (4.0 * row.GetAs<float> "k_err") (row.GetAs<float> "k") exact.K "k"
                expectRefusal "chains" (fun () -> Sweep.run folder.Path declared)
                expectRefusal "4 to 1024 chains" (fun () -> Sweep.evaluate (sweep.Chains(many, 3)))
            }
        ]
