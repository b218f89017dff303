module DimerLd.Tests.Sweeps.TimeLimitTests

open Expecto
open DimerLd
open DimerLd.Core.Engines
open DimerLd.Core.Execution
open DimerLd.Core.Solving
open DimerLd.Tests.Exact.Specimens
open DimerLd.Tests.Support
open DimerLd.Tests.Sweeps.Runs

let private exact (family: ModelFamily) (size: int) (limit: float) =
    sweep {
        model family
        sizes [ size ]
        fields [ 0.2 ]
        method Method.Exact
        seconds limit
        threads 1
    }

[<Tests>]
let tests: Test =
    testList
        "time limits"
        [
            test "the exact solver stops at its limit" {
                let frame = Sweep.evaluate (exact (Models.east 0.5) 17 0.05)
                Expect.equal (texts "status" frame) [ "failed" ] "the status"
                Expect.stringContains (texts "note" frame).Head "The exact solution of east at L = 17" "the note"
            }

            test "too many configurations are refused before any are listed" {
                expectRefusal "too many to diagonalise" (fun () -> Sweep.evaluate (exact (Models.east 0.5) 21 60.0))
            }

            test "rules too large to compile end unconverged, with their seconds counted" {
                let wide = String.concat " " (List.replicate 16 "0")

                let family =
                    latticeModel "wide" {
                        chain Boundary.periodic
                        states 8
                        rules [ for state in 0..7 -> string state, string ((state + 1) % 8), 1.0 ]
                        rule $"1 %s{wide}" $"0 %s{wide}" 1.0
                        initial (fun _ x _ -> x % 8)
                    }

                let hurried =
                    sweep {
                        model family
                        sizes [ 400 ]
                        fields [ 0.2 ]
                        seconds 0.1
                        threads 1
                    }

                let frame = Sweep.evaluate hurried
                Expect.equal (texts "status" frame) [ "unconverged" ] "the status"
                Expect.isGreaterThan (frame.Rows[0].GetAs<float> "seconds") 0.0 "the seconds"
            }

            for family in [ Models.dimers; Models.ising2d 0.3 ] do
                test $"%O{family} on the largest lattice gives a flagged row if its seconds allow no first result" {
                    let hurried =
                        sweep {
                            model family
                            sizes [ 256 ]
                            fields [ -1.0 ]
                            seconds 0.1
                            threads 1
                        }

                    let frame = Sweep.evaluate hurried
                    Expect.equal (texts "status" frame) [ "unconverged" ] "the status"
                    Expect.stringContains (texts "note" frame).Head "a first result of" "the note"
                }

            test "a rival whose learning is interrupted leaves the row of the first phase, in doubt" {
                let budget = Budget(1e6, 0.0, System.Threading.CancellationToken.None)
                let hasSampled = ref false

                let spendAllOnRival (activity: string) (_: float) =
                    if activity.StartsWith "sampling" then
                        hasSampled.Value <- true
                    elif hasSampled.Value && activity.StartsWith "start" then
                        budget.Add 1e6

                let settings = PointSettings(Learn = System.Func<_, _> Feedback.learned)
                let model = (Models.east 0.5).Build 40

                let job =
                    PointJob(model, 0.0045, settings, Workers 1, budget, Progress = System.Action<_, _> spendAllOnRival)

                let result = Solver.Solve job
                Expect.isTrue (budget.IsExhausted && result.Status = Status.Unconverged) "the time ran out"
                Expect.stringContains result.Note "could not be ruled out" "the note"
                Expect.isGreaterThan result.K.Value 0.0 "k"
            }

            test "more seconds, as the note advises, finish the point" {
                use folder = new TempFolder()
                let family = Models.east 0.5
                let hurried = Sweep.run folder.Path (exact family 13 1e-6)
                Expect.stringEnds (texts "note" hurried).Head "raise --seconds, or use a smaller L." "the note"
                Expect.equal (texts "status" (Sweep.run folder.Path (exact family 13 60.0))) [ "ok" ] "the status"
            }
        ]
