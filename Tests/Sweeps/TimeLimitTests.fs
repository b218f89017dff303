module DimerLd.Tests.Sweeps.TimeLimitTests

open Expecto
open DimerLd
open DimerLd.Core.Execution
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
            for size, cause in [ 17, "The exact solution of east at L = 17"; 21, "Listing the configurations" ] do
                test $"the exact solver stops within a second of its limit at L = %d{size}" {
                    let began = CpuClock.ThreadSeconds()
                    expectRefusal cause (fun () -> Sweep.evaluate (exact (Models.east 0.5) size 0.5))
                    Expect.isLessThan (CpuClock.ThreadSeconds() - began) 1.5 "the CPU time"
                }

            test "rules too large to compile end with a note when their seconds are up" {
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

                expectRefusal "too large to compile" (fun () -> Sweep.evaluate hurried)
            }

            test "more seconds, as the note advises, finish the point" {
                use folder = new TempFolder()
                let family = Models.east 0.5
                let hurried = Sweep.run folder.Path (exact family 13 1e-6)
                Expect.stringEnds (texts "note" hurried).Head "raise --seconds, or use a smaller L." "the note"
                Expect.equal (texts "status" (Sweep.run folder.Path (exact family 13 60.0))) [ "ok" ] "the status"
            }
        ]
