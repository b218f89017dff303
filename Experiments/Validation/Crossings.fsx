/// Sweeps right through transitions: the dimers' two, those of the East and FA chains, and a phase separation.
module Crossings

#load "Checks.fsx"

open System
open System.IO
open Deedle
open DimerLd
open Checks

type private Crossing = { At: float; Error: float; IsOk: bool }

/// The transitions and the points of a search, which reports its progress on the error stream.
let private search (declared: Sweep) : Crossing list * Point list =
    let folder, console =
        Directory.CreateTempSubdirectory "dimerld-crossings", Console.Out

    Console.SetOut Console.Error

    try
        let found = Transitions.find folder.FullName declared
        let results = Results.load folder.FullName
        Results.print results
        Results.print found

        [
            for row in found.Rows.Values ->
                {
                    At = row.GetAs<float> "s_c"
                    Error = row.GetAs<float> "s_c_err"
                    IsOk = row.GetAs<string> "status" = "ok"
                }
        ],
        points results
    finally
        Console.SetOut console
        folder.Delete(recursive = true)

let private minutes (found: Point list) : string =
    $"%.1f{List.sumBy (fun (point: Point) -> point.Seconds) found / 60.0} CPU min"

/// Every point at s·L² = 1 to 20 must be ok, but within 3% of a crossing, and both transitions located to 1%.
let dimers (widths: int list) (chosenSeed: int) : Verdict seq =
    seq {
        for size in widths do
            let area = float (size * size)

            let crossings, found =
                sweep {
                    sizes [ size ]
                    fields [ for scaled in 1..20 -> float scaled / area ]
                    seconds 400.0
                    seed chosenSeed
                }
                |> search

            let isExcused (point: Point) =
                crossings |> List.exists (fun each -> abs (point.Field / each.At - 1.0) < 0.03)

            let located =
                crossings
                |> List.map (fun each -> $"%.3f{each.At * area} ± %.3f{each.Error * area}")
                |> String.concat " and "

            {
                Case = $"dimers, L = %d{size}"
                Found =
                    $"%d{(List.filter (fun (point: Point) -> point.IsOk) found).Length} of %d{found.Length} ok; "
                    + $"s_c·L² = %s{located}; %s{minutes found}"
                Passed =
                    found |> List.forall (fun point -> point.IsOk || isExcused point)
                    && crossings.Length = 2
                    && crossings |> List.forall (fun each -> each.IsOk && each.Error <= 0.01 * each.At)
            }
    }

/// Against the fields at which DMRG's two branches of θ cross, which are good to 1%.
let chains (chosenSeed: int) : Verdict seq =
    seq {
        for family, size, known in
            [
                Models.east 0.5, 40, 0.00466
                Models.east 0.5, 100, 0.00157
                Models.fa 0.5, 40, 0.00621
                Models.fa 0.5, 100, 0.00201
            ] do
            let crossings, found =
                sweep {
                    model family
                    sizes [ size ]
                    fields [ 0.001; 0.01 ]
                    seed chosenSeed
                }
                |> search

            {
                Case = $"%O{family}, L = %d{size}"
                Found =
                    String.concat ", " [ for each in crossings -> $"s_c = %.6f{each.At} ± %.6f{each.Error}" ]
                    + $" against %g{known}; %s{minutes found}"
                Passed =
                    match crossings with
                    | [ only ] -> only.IsOk && abs (only.At / known - 1.0) <= 0.02
                    | _ -> false
            }
    }

/// The 2D exclusion process has no declared start. A sweep's rows are ok only if its θ is convex.
let separation (widths: int list) (chosenSeed: int) : Verdict seq =
    seq {
        for size in widths do
            let by (chosen: Method) (scaled: float list) =
                sweep {
                    model (Models.ssep2d 0.5)
                    sizes [ size ]
                    fields [ for each in scaled -> each / float (size * size) ]
                    method chosen
                    seconds 1500.0
                    seed chosenSeed
                }
                |> Sweep.evaluate
                |> points

            let paths, clones =
                by Method.Tps [ 10.0; 17.0; 25.0; 40.0; 80.0 ], by Method.Cloning [ 10.0; 40.0 ]

            for point in paths @ clones do
                eprintfn
                    $"L = %d{size}, s = %.4g{point.Field}: ok %b{point.IsOk}, k = %.5g{point.K} ± %.2g{point.KError}, %.0f{point.Seconds} s"

            let largest =
                List.max
                    [
                        for clone in clones do
                            let path = paths |> List.find (fun point -> point.Field = clone.Field)
                            let theta, k = sigmas (path.Theta, path.ThetaError) (path.K, path.KError) clone
                            max (abs theta) (abs k)
                    ]

            let trusted = paths @ clones |> List.filter _.IsOk

            {
                Case = $"ssep2d, L = %d{size}"
                Found =
                    $"%d{trusted.Length} of %d{paths.Length + clones.Length} ok; k falls from %.3f{paths.Head.K} to "
                    + $"%.3f{(List.last paths).K}; cloning within %.1f{largest} σ; %s{minutes (paths @ clones)}"
                Passed = trusted.Length = paths.Length + clones.Length && largest < 4.0
            }

            let quick = trusted |> List.filter (fun point -> point.Seconds < 200.0)

            {
                Case = $"ssep2d, L = %d{size}, in 200 s a point"
                Found =
                    $"%d{quick.Length} of %d{paths.Length + clones.Length} ok; "
                    + $"the slowest took %.0f{paths @ clones |> List.map _.Seconds |> List.max} s"
                Passed = quick.Length = paths.Length + clones.Length
            }
    }
