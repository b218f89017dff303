/// The rate function at given values of k.
module DimerLd.Tests.Sweeps.RateFunctionTests

open System
open Deedle
open Expecto
open DimerLd
open DimerLd.Core.Running
open DimerLd.Core.Solving
open DimerLd.Core.Statistics
open DimerLd.Tests.Exact.Specimens
open DimerLd.Tests.Support
open DimerLd.Tests.Sweeps.Runs

/// Each spin flips at rate 1, so K is a Poisson process: k = e^(−s) and I = k log k − k + 1.
let private poisson (values: float list) : Sweep =
    sweep {
        model (
            latticeModel "free spins" {
                chain Boundary.periodic
                rules [ "0", "1", 1.0; "1", "0", 1.0 ]
                initial (fun _ _ _ -> 0)
            }
        )

        sizes [ 4 ]
        rateFunctionAt values
    }

/// Two phases, each with θ = a (e^(−s) − 1) − b, whose θ cross at e^(−s) = 0.8.
let private twoPhases (s: float) : PointResult =
    let a, b =
        [ 1.0, 0.0; 0.25, 0.15 ] |> List.maxBy (fun (a, b) -> a * (exp -s - 1.0) - b)

    let k = Estimate(a * exp -s, 0.0)
    PointResult(Method.Exact, Status.Ok, "", Theta = Estimate(k.Value - a - b, 0.0), K = k, Chi = k)

[<Tests>]
let tests: Test =
    testList
        "Sweeps.RateFunction"
        [
            test "a Poisson process has one row for each k, which a second run keeps" {
                use folder = new TempFolder()
                let asked = [ 20.0; 1.0; 0.5; 0.001 ]
                let frame = Sweep.run folder.Path (poisson asked)
                Expect.equal (floats "k" frame) asked "the rows"

                for row in frame.Rows.Values do
                    expectWithin 1e-5 row?s (-log row?k) "s"
                    expectWithin 1e-9 row?rate (row?k * log row?k - row?k + 1.0) "I"

                Expect.equal
                    (floats "seconds" (Sweep.run folder.Path (poisson asked)))
                    (floats "seconds" frame)
                    "no new work"

                Expect.isNotNull
                    (box (Sweep.guide folder.Path 4 (floats "s" frame).Head))
                    "the guide at the s that was found"
            }

            test "a sampled rate function agrees with the exact one" {
                let rows (method: string) =
                    (Sweep.evaluate (flagged $"--model east --sizes 6 --guide none --k 0.2,0.4 --method %s{method}"))
                        .Rows.Values

                for sampled, exact in Seq.zip (rows "tps") (rows "exact") do
                    Expect.equal
                        (sampled.GetAs<string> "status", sampled.GetAs<string> "method")
                        ("ok", "tps")
                        "the row"

                    expectWithin (4.0 * sampled?rate_err) sampled?rate exact?rate "I"
                    expectWithin (4.0 * sampled?k_err / exact?chi) sampled?s exact?s "s"
                    Expect.isLessThan sampled?rate_err (0.1 * exact?rate) "the error"
            }

            test "a k that no field gives is a failed row" {
                let frame = Sweep.evaluate (poisson [ 1e-7; 1.0 ])
                Expect.equal (texts "status" frame) [ "failed"; "ok" ] "the statuses"
                Expect.stringContains (texts "note" frame).Head "No field gives k" "the note"
            }

            test "inside a jump it is the convex hull, and beside one it is the phase's own" {
                let crossing, theta = -log 0.8, -0.2

                for k in [ 0.21; 0.5; 0.79 ] do
                    let struct (s, row) = FieldSearch(k, 0.01, 10.0, twoPhases).Run()
                    Expect.stringContains row.Note "convex hull" "the note"
                    expectRelative 0.01 s crossing "s"
                    expectWithin row.Rate.Error row.Rate.Value (-crossing * k - theta) "I"
                    Expect.isLessThan row.Rate.Error 1e-3 "the error"

                for k, a in [ 0.81, 1.0; 0.19, 0.25 ] do
                    let struct (s, row) = FieldSearch(k, 0.01, 10.0, twoPhases).Run()
                    Expect.equal row.Note "" "no note"
                    expectRelative 1e-4 s (log (a / k)) "s"
            }

            test "a doubtful point near the jump widens the hull's error, and is not used" {
                let wary (s: float) =
                    if abs (s + log 0.8) < 0.02 then
                        PointResult(
                            Method.Tps,
                            Status.Unconverged,
                            "",
                            Theta = Estimate(1.0, 0.0),
                            K = Estimate(0.6, 0.0)
                        )
                    else
                        twoPhases s

                let struct (_, row) =
                    FieldSearch(0.5, 0.01, 10.0, Func<float, PointResult> wary).Run()

                expectWithin row.Rate.Error row.Rate.Value (0.5 * log 0.8 + 0.2) "I"
                Expect.isGreaterThan row.Rate.Error 0.003 "the error"
            }
        ]
