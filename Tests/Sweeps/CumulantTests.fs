/// Cumulants beyond χ.
module DimerLd.Tests.Sweeps.CumulantTests

open System
open Deedle
open Expecto
open DimerLd
open DimerLd.Core.Running
open DimerLd.Core.Statistics
open DimerLd.Tests.Exact.Specimens
open DimerLd.Tests.Support
open DimerLd.Tests.Sweeps.Runs

/// The first four cumulants per site of the TASEP's current on a ring, from the two series in B of Derrida and
/// Lebowitz, cond-mat/9809044.
let private derridaLebowitz (size: int) (particles: int) : float list =
    let factorial (n: int) =
        List.fold (fun product factor -> product * float factor) 1.0 [ 1..n ]

    let series (less: int) =
        [|
            0.0
            for n in 1..4 do
                factorial (size * n - 1 - less)
                / factorial (particles * n)
                / factorial ((size - particles) * n - less)
        |]

    let slope (terms: float array) =
        Array.init (terms.Length - 1) (fun n -> float (n + 1) * terms[n + 1])

    let ofField = slope (series 0)

    // −d/ds of a series in B.
    let lower (terms: float array) =
        let quotient = slope terms

        for n in 0 .. quotient.Length - 1 do
            quotient[n] <-
                (quotient[n] - List.sum [ for m in 1..n -> ofField[m] * quotient[n - m] ])
                / ofField[0]

        Array.map (~-) quotient

    List.scan (fun terms _ -> lower terms) (series 1 |> Array.map ((*) (-float particles / float size))) [ 1..4 ]
    |> List.tail
    |> List.map Array.head

let private derivative (order: int) (f: float -> float) : Estimate =
    let struct (value, _) =
        Derivative.Of((fun s -> Estimate(f s, 0.0)), order, 0.125, 1e-3)

    value

[<Tests>]
let tests: Test =
    testList
        "Sweeps.Cumulants"
        [
            test "the TASEP ring has those of Derrida and Lebowitz, which a stored row gains" {
                use folder = new TempFolder()
                Sweep.run folder.Path (flagged "--model asep --sizes 16 --s 0") |> ignore

                let row =
                    (Sweep.run folder.Path (flagged "--model asep --sizes 16 --s 0 --cumulants")).Rows[0]

                for name, expected in List.zip [ "k"; "chi"; "cumulant3"; "cumulant4" ] (derridaLebowitz 16 8) do
                    let error = row.GetAs<float>(name + "_err")
                    expectWithin (error + 1e-9) (row.GetAs<float> name) expected name
                    Expect.isLessThan error (1e-3 * abs expected) $"the error of %s{name}"
            }

            test "differences resolve a narrow step, and a derivative that vanishes" {
                let width, offset = 1e-3, 0.5
                let step (s: float) = tanh (s / width + offset)
                let t, slope = tanh offset, 1.0 - tanh offset ** 2.0

                for order, expected in [ 1, slope; 2, -2.0 * t * slope; 3, slope * (6.0 * t * t - 2.0) ] do
                    let found = (derivative order step).Times(width ** float order)
                    expectWithin found.Error found.Value expected $"order %d{order}"
                    Expect.isLessThan found.Error 1e-3 "the error"

                expectWithin 1e-9 (derivative 2 sinh).Value 0.0 "an odd function's second"
                Expect.isTrue (Double.IsNaN (derivative 1 (sign >> float)).Value) "a jump has none"
            }

            test "a sampled row leaves them empty, and says why" {
                let frame = Sweep.evaluate (flagged "--s -0.5 --cumulants")
                Expect.equal (texts "cumulant3" frame, texts "status" frame) ([ "" ], [ "ok" ]) "the row"
                Expect.stringContains (texts "note" frame).Head "cumulants" "the note"
            }
        ]
