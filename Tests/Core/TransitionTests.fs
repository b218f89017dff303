module DimerLd.Tests.Core.TransitionTests

open System.IO
open Deedle
open Expecto
open DimerLd
open DimerLd.Core.Statistics
open DimerLd.Peaks
open DimerLd.Tests.Core.Agreement
open DimerLd.Tests.Exact.Specimens
open DimerLd.Tests.Support

/// Follows the search on a θ that is known everywhere, though only some fields give a point.
let private searchedWith (hasChi: bool) (isOk: float -> bool) (theta: float -> float) (first: float list) =
    let sample (s: float) =
        let k = (theta (s - 1e-7) - theta (s + 1e-7)) / 2e-7
        let chi = (theta (s - 1e-5) - 2.0 * theta s + theta (s + 1e-5)) / 1e-10

        {
            Field = s
            Theta = Estimate(theta s, 1e-4 * abs (s * k))
            K = Estimate(k, 3e-3 * abs k)
            Chi =
                if hasChi then
                    Estimate(chi, 0.1 * abs chi)
                else
                    Estimate.Missing
        }

    let rec round (left: int) (tried: float list) =
        let points = tried |> List.filter isOk |> List.sort |> List.map sample

        match nextFields 0.01 points tried with
        | _ :: _ as more when left > 0 -> round (left - 1) (tried @ more)
        | _ -> find points, tried

    round 12 first

let private searchedWhere (isOk: float -> bool) (theta: float -> float) = searchedWith false isOk theta >> fst

let private searched = searchedWhere (fun _ -> true)

[<Tests>]
let tests: Test =
    testList
        "transitions"
        [
            test "two crossings of three phases are found, with their jumps" {
                let theta (s: float) =
                    List.max [ -60.0 * s; -0.42 - 30.0 * s; -1.57 - 7.0 * s ]

                match searched theta [ 0.0..0.05..0.3 ] with
                | [ first; second ] ->
                    for peak, field, jump in [ first, 0.014, 30.0; second, 0.05, 23.0 ] do
                        Expect.isTrue (peak.IsJump && peak.IsResolved) "a resolved jump"
                        expectNearWithin (0.01 * field) field peak.Centre "s_c"
                        expectNear jump peak.Drop "the jump"
                | found -> failtest $"%d{found.Length} transitions"
            }

            test "with χ, few points place the crossings of phases that bend, within their errors" {
                // The middle phase has k ∝ 1/√s, so its χ grows towards the first crossing.
                let theta (s: float) =
                    List.max [ -0.25 * s; -0.5 * sqrt s + 0.07; -1.3 - 0.025 * s ]

                let root (a: float) (b: float) (c: float) =
                    [
                        for sign in [ 1.0; -1.0 ] -> ((-b + sign * sqrt (b * b - 4.0 * a * c)) / (2.0 * a)) ** 2.0
                    ]

                let crossings = [ List.max (root 0.25 -0.5 0.07); List.min (root 0.025 -0.5 1.37) ]
                let peaks, tried = searchedWith true (fun _ -> true) theta [ 2.0; 20.0 ]
                Expect.isLessThan tried.Length 9 "the points"

                for peak, field in List.zip peaks crossings do
                    Expect.isTrue (peak.IsJump && peak.IsResolved) "a resolved jump"
                    expectNearWithin (0.01 * field) field peak.Centre "s_c"
            }

            test "a short phase between two others is not taken for one jump" {
                let theta (s: float) =
                    List.max [ -3.0 * s; -0.9 - 2.0 * s; -2.05 - s ]

                let peaks, _ = searchedWith true (fun _ -> true) theta [ 0.5; 2.0 ]
                Expect.hasLength peaks 2 "the transitions"

                for peak, field in List.zip peaks [ 0.9; 1.15 ] do
                    expectNearWithin (0.01 * field) field peak.Centre "s_c"
            }

            test "the search steps back from fields that are too near a jump to be ok" {
                let theta (s: float) = max (-40.0 * s) (-0.9 - 10.0 * s)

                let peak =
                    searchedWhere (fun s -> abs (s / 0.03 - 1.0) > 0.15) theta [ 0.01; 0.02; 0.05; 0.1 ]
                    |> List.exactlyOne

                Expect.isLessThan (peak.High.Field - peak.Low.Field) 0.012 "the bracket"
            }

            test "an avoided crossing is a peak of the right height, and a smooth curve has none" {
                let theta (s: float) =
                    -3.0 * s + sqrt (4.0 * (s - 0.4) ** 2.0 + 0.04)

                for hasChi in [ false; true ] do
                    let searched (theta: float -> float) =
                        searchedWith hasChi (fun _ -> true) theta >> fst

                    let peak = searched theta [ 0.0..0.15..0.9 ] |> List.exactlyOne
                    Expect.isFalse peak.IsJump "a peak"
                    expectNearWithin 0.04 0.4 peak.Centre "s_c"
                    expectNearWithin 3.0 20.0 peak.Height "the height"
                    Expect.isEmpty (searched (fun s -> exp -s - 1.0) [ -1.0 .. 0.5..2.0 ]) "no peak"
            }

            test "a jump between computed points is narrowed to the error that was asked" {
                let point (s: float) : Sample =
                    let a, b =
                        [ 1.0, 0.0; 0.25, 0.15 ] |> List.maxBy (fun (a, b) -> a * (exp -s - 1.0) - b)

                    let k = Estimate(a * exp -s, 0.0)

                    {
                        Field = s
                        Theta = Estimate(k.Value - a - b, 0.0)
                        K = k
                        Chi = k
                    }

                let coarse = [ 0.0; 0.1; 0.21; 0.23; 0.4; 0.5 ]
                let peak = coarse |> List.map point |> find |> List.exactlyOne

                let rec narrowed (tried: float list) =
                    match Sharpening.sharpen 1e-7 (List.map point (List.sort tried)) peak with
                    | _, (_ :: _ as more) when tried.Length < 30 -> narrowed (tried @ more)
                    | best, _ -> best.Centre

                let centre = narrowed coarse
                Expect.isLessThan centre.Error (1e-7 * centre.Value) "the error"
                expectWithin centre.Error centre.Value (-log 0.8) "s_c"
            }

            test "the fitted power is that of exact points" {
                let fitted, exponent =
                    TransitionReport.power [ for size in [ 8; 16; 40 ] -> size, 3.0 / float (size * size) ]

                expectWithin 1e-9 exponent.Value -2.0 "the power"
                expectRelative 1e-9 (fitted 10) 0.03 "the line"
            }

            test "a search finds the peak of the East chain's exact susceptibility, and reports it" {
                use folder = new TempFolder()
                let family = Models.east 0.5

                let found =
                    sweep {
                        model family
                        sizes [ 8; 10 ]
                        fields [ 0.002; 0.3 ]
                        method Method.Exact
                        error 1e-6
                    }
                    |> Transitions.find folder.Path

                let chi (s: float) =
                    Core.Exact.ExactSolver.Solve(family.Build 10, s).Chi

                let top =
                    [ 1e-3; 1e-4; 1e-5; 1e-6; 1e-7 ]
                    |> List.fold
                        (fun best step -> [ for n in -10 .. 10 -> best + float n * step ] |> List.maxBy chi)
                        0.03

                let row = found.Rows[1]
                Expect.equal (found.RowCount, row.GetAs<string> "kind") (2, "peak") "a peak at each size"
                Expect.isLessThan row?s_c_err (1e-6 * top) "the error that was asked"
                expectWithin (row?s_c_err + 1e-7) row?s_c top "s_c"
                expectRelative 1e-6 row?chi_max (chi top) "the height"

                Expect.stringContains
                    (File.ReadAllText(Path.Combine(folder.Path, "report.html")))
                    "Transition 1 against L"
                    "the report"
            }
        ]
