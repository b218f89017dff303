/// Fields on several counted quantities at once.
module DimerLd.Tests.Sweeps.JointFieldTests

open Deedle
open Expecto
open DimerLd
open DimerLd.Tests.Exact.Specimens
open DimerLd.Tests.Support
open DimerLd.Tests.Sweeps.Runs

/// Particles that enter and leave at both ends, tilted by their jumps. They also count the current through the left
/// end.
let private pipe: ModelFamily =
    let through (before: string) (after: string) (rate: float) (amount: float) =
        Moves.ofRules [ before, after, rate ] |> Moves.counting "inflow" amount

    latticeModel "pipe" {
        chain Boundary.closed
        rules [ "1 0", "0 1", 1.0; "0 1", "1 0", 1.0; "0 |", "1 |", 0.3; "1 |", "0 |", 0.3 ]
        moves (through "| 0" "| 1" 0.5 1.0)
        moves (through "| 1" "| 0" 0.5 -1.0)
        initial (fun _ x _ -> x % 2)
    }

/// One particle on a ring of 4 sites, for which θ = p e^(−s − h) + q e^(s − h) − p − q in all.
let private walker (words: string) : Frame<int, string> =
    Sweep.evaluate (flagged $"--model asep --param density=0.25 --param p=2 --param q=0.5 %s{words}")

let private expectColumn (row: ObjectSeries<string>) (name: string) (expected: float) (largestError: float) : unit =
    let error = row.GetAs<float>(name + "_err")
    expectWithin (4.0 * error + 1e-10) (row.GetAs<float> name) expected name
    Expect.isLessThanOrEqual error largestError $"the error of %s{name}"

let private expectWalker (row: ObjectSeries<string>) (ofMeans: float) (ofCovariances: float) : unit =
    let right, left =
        2.0 * exp (-row?s - row?s_activity) / 4.0, 0.5 * exp (row?s - row?s_activity) / 4.0

    let theta, current, activity = right + left - 2.5 / 4.0, right - left, right + left
    let rate = -row?s * current - row?s_activity * activity - theta

    for name, expected in [ "theta", theta; "k", current; "activity", activity; "rate", rate ] do
        expectColumn row name expected ofMeans

    for name, expected in
        [
            "chi", activity
            "cov_k_activity", current
            "cov_activity_activity", activity
        ] do
        expectColumn row name expected ofCovariances

[<Tests>]
let tests: Test =
    testList
        "Sweeps.JointFields"
        [
            test "one walker has the means and covariances of two Poisson processes, also where a field is zero" {
                let frame = walker "--s -0.3,0,0.3 --param s_activity=-0.2,0,0.3 --cumulants"
                Expect.equal frame.RowCount 9 "the rows"

                for row in frame.Rows.Values do
                    expectWalker row 0.0 1e-5
                    expectColumn row "cumulant3" row?k 1e-4
                    expectColumn row "cumulant4" row?activity 1e-4
            }

            test "so has a sampled one, whose covariances must be asked for" {
                let words =
                    "--s 0.2 --param s_activity=-0.3 --method cloning --guide none --error 0.005"

                expectWalker (walker $"%s{words} --cumulants").Rows[0] 0.01 0.1
                let plain = walker words
                Expect.equal (texts "chi" plain, texts "cov_k_activity" plain) ([ "" ], [ "" ]) "no covariances"
                Expect.stringContains (texts "note" plain).Head "--cumulants" "the note"
            }

            test "the open ASEP has the symmetry of Gallavotti and Cohen at a field on its activity" {
                let p, q, alpha, gamma, beta, delta, size = 1.0, 0.4, 0.7, 0.2, 0.6, 0.1, 6

                let affinity =
                    (log (alpha * beta / (gamma * delta)) + float (size - 1) * log (p / q))
                    / float (size + 1)

                let rows =
                    sweep {
                        model (Models.openAsep p q (alpha, gamma) (beta, delta))
                        sizes [ size ]
                        fields [ 0.2; affinity - 0.2 ]
                        parameter "s_activity" [ 0.3 ]
                    }
                    |> Sweep.evaluate
                    |> _.Rows

                for name, sign in [ "theta", 1.0; "k", -1.0; "activity", 1.0 ] do
                    expectRelative 1e-9 (rows[0].GetAs<float> name) (sign * rows[1].GetAs<float> name) name

                expectRelative 1e-4 rows[0]?cov_k_activity -rows[1]?cov_k_activity "the covariance"
            }

            test "a named quantity tells jumps apart that make the same change, in a folder that had none" {
                use folder = new TempFolder()

                let plain =
                    sweep {
                        model pipe
                        sizes [ 4 ]
                        fields [ 0.0 ]
                    }

                let first = (Sweep.run folder.Path plain).Rows[0]

                let rows =
                    (Sweep.run folder.Path (sweep.Parameter(plain, "s_inflow", [ 0.0 ]))).Rows

                expectRelative 1e-9 rows[1]?chi first?chi "the same χ"
                expectColumn rows[1] "inflow" 0.0 0.0

                // In equilibrium the variance is 2σ over the resistances in series, with σ = ρ(1 − ρ).
                expectColumn rows[1] "cov_inflow_inflow" (0.5 / (1.0 + 3.0 + 1.0 / 0.6) / 4.0) 1e-5
                Expect.equal (Sweep.run folder.Path plain).RowCount 2 "a later run keeps both"
            }

            test "a matrix product has the means and covariances of diagonalisation" {
                let row (method: string) =
                    (Sweep.evaluate (
                        flagged (
                            "--model open-asep --param q=0.4 --sizes 6 --s 0.1 --param s_activity=-0.3 --method "
                            + method
                        )
                    ))
                        .Rows[0]

                let product, exact = row "product", row "exact"

                for name in [ "k"; "activity"; "chi"; "cov_k_activity"; "cov_activity_activity" ] do
                    expectWithin
                        (4.0 * product.GetAs<float>(name + "_err") + 1e-9)
                        (product.GetAs<float> name)
                        (exact.GetAs<float> name)
                        name

                    expectRelative 1e-4 (product.GetAs<float> name) (exact.GetAs<float> name) name
            }

            test "k includes the local terms, and is the slope of θ" {
                let frame =
                    Sweep.evaluate (flagged "--model ising --sizes 6 --s -0.0001,0,0.0001 --param s_activity=0.4")

                let theta = floats "theta" frame
                expectRelative 1e-6 (floats "k" frame).[1] ((theta[0] - theta[2]) / 2e-4) "k"
            }
        ]
