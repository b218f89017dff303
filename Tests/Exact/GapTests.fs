/// Gaps that are many decades below the fastest rates.
module DimerLd.Tests.Exact.GapTests

open System
open Expecto
open DimerLd
open DimerLd.Core.Exact
open DimerLd.Core.Models

/// The decay of a high power of the dense tilted generator, once its leading mode is taken out.
let private denseGap (model: Model) (s: float) : float =
    let states, jumps = BruteForce.explore model
    let count = states.Length
    let step = 0.1 / float model.Lattice.Sites

    let start =
        Array.init count (fun row -> Array.init count (fun column -> if row = column then 1.0 else 0.0))

    for jump in jumps do
        let row = start[jump.Source]
        row[jump.Target] <- row[jump.Target] + step * jump.Rate * exp (-s * jump.Increment)
        row[jump.Source] <- row[jump.Source] - step * jump.Rate

    let dot (one: float array) (other: float array) =
        let mutable sum = 0.0

        for index in 0 .. count - 1 do
            sum <- sum + one[index] * other[index]

        sum

    // The square of a matrix that is scaled to a norm of 1, and the log of the growth of the first one for each step.
    let square (matrix: float[][], growth: float) (times: int) =
        let norm = matrix |> Array.sumBy (fun row -> dot row row)
        let columns = Array.transpose matrix

        matrix
        |> Array.map (fun row -> columns |> Array.map (fun column -> dot row column / norm)),
        growth + Math.ScaleB(log norm / 2.0, -times)

    let power (matrix: float[][]) =
        List.fold square (matrix, 0.0) [ 0..55 ]

    let leading, first = power start

    let weight =
        exp first / Array.sum (leading |> Array.mapi (fun index row -> row[index]))

    let _, second =
        power (Array.map2 (Array.map2 (fun all part -> all - weight * part)) start leading)

    (exp first - exp second) / step

let private expectGap (expected: float) (model: Model) (s: float) : unit =
    let gap = ExactSolver.Gap(model, s)
    Expect.isLessThan (abs (gap / expected - 1.0)) 1e-5 $"%.8g{gap} against %.8g{expected} at s = %g{s}"

/// East spins that pass through a third state on their way down.
let private cyclicEast (c: float) : ModelFamily =
    latticeModel "cyclic east" {
        chain (Boundary.fixedAt 1)
        states 3
        rules [ "1 0", "1 1", c; "1 1", "1 2", 1.0; "1 2", "1 0", 0.7 ]
        initial (fun _ _ _ -> 0)
    }

/// An East chain of 9 sites, and beyond it a site that steps round six states of its own.
let private eastAndClock (rate: float) : ModelFamily =
    latticeModel "east and clock" {
        chain (Boundary.fixedAt 1)
        states 8
        rules [ "1 0", "1 1", 0.05; "1 1", "1 0", 0.95 ]
        rules [ for state in 0..5 -> $"%d{2 + state}", $"%d{2 + (state + 1) % 6}", rate ]
        initial (fun size x _ -> if x = size - 1 then 2 else 0)
    }

let private eastGap = 1.603939e-5

[<Tests>]
let tests: Test =
    testList
        "Exact.Gaps"
        [
            test "a cold East chain" { expectGap eastGap ((Models.east 0.05).Build 9) 0.0 }

            for name, model, s in
                [
                    "a colder East chain", (Models.east 0.005).Build 7, 0.0
                    "a tilted East chain", (Models.east 0.01).Build 7, -1e-6
                    "a glass without detailed balance", (cyclicEast 0.01).Build 5, 0.0
                ] do
                test $"%s{name} agrees with dense matrices" { expectGap (denseGap model s) model s }

            test "a gap below the rounding of the fastest rates keeps its digits" {
                // Free spins relax one by one, and the first at twice its rate.
                let spins =
                    latticeModel "slow spins" {
                        chain Boundary.closed

                        moves (
                            Moves.ofRules [ "0", "1", 1.0; "1", "0", 1.0 ]
                            |> Moves.scaled (fun _ x _ -> if x < 3 then float (x + 1) * 1e-15 else 1.0)
                        )

                        initial (fun _ _ _ -> 0)
                    }

                expectGap 2e-15 (spins.Build 6) 0.0
            }

            test "a mode that oscillates counts by its real part" {
                // The clock's slowest eigenvalues have the modulus of its rate, and half of that as their real part.
                for rate in [ 1e-5; 2.4e-5; 4e-5 ] do
                    expectGap (min eastGap (rate / 2.0)) ((eastAndClock rate).Build 10) 0.0
            }
        ]
