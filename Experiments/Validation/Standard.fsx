/// The benchmark of standard problems, whose values come from DMRG, the Bethe ansatz and diagonalisation.
module Standard

#load "Checks.fsx"
#load "Recipe.fs" "Problems.fs"

open Checks

type private Outcome =
    {
        Problem: Problems.Problem
        Point: Point
        Deviation: float
        IsPrecise: bool
    }

let private attempt (hasStarts: bool) (budget: float) (chosenSeed: int) (problem: Problems.Problem) =
    let family, sites = Problems.family hasStarts problem, Problems.sites problem
    let perSite (value: float, error: float) = value / sites, error / sites

    let allowed =
        if problem.Model = "dimers" && problem.Size >= 32 && budget >= 60.0 then
            150.0
        else
            budget

    let point = within allowed chosenSeed family problem.Size problem.Field
    let offTheta, offK = sigmas (perSite problem.Theta) (perSite problem.K) point

    eprintfn
        $"%s{problem.Model} %s{problem.Parameters}, L = %d{problem.Size}, s = %g{problem.Field}: ok %b{point.IsOk}, θ %+.1f{offTheta} σ, k %+.1f{offK} σ, %.2g{100.0 * point.KError / abs point.K}%%, %.1f{point.Seconds} s"

    {
        Problem = problem
        Point = point
        Deviation = max (abs offTheta) (abs offK)
        // The jams' k is zero for all purposes, and their escape rate is about ½.
        IsPrecise = point.KError <= 0.01 * max (abs point.K) (5e-5 / sites)
    }

/// A line for each kind of row, then one for each row that fails. With a minute a point, only a tenth of the
/// collective rows may be flagged, and none of asep or the dimers.
let run (kinds: string list) (hasStarts: bool) (budget: float) (chosenSeed: int) : Verdict seq =
    let passes (outcome: Outcome) =
        (not outcome.Point.IsOk || outcome.Deviation <= 4.5)
        && (budget < 60.0
            || (outcome.Problem.Kind = "collective"
                && not (List.contains outcome.Problem.Model [ "asep"; "dimers" ]))
            || (outcome.Point.IsOk && outcome.IsPrecise))

    seq {
        for kind in kinds do
            let problems = Problems.all |> List.filter (fun problem -> problem.Kind = kind)

            let outcomes =
                inParallel problems (attempt hasStarts budget chosenSeed) |> List.ofSeq

            let trusted = outcomes |> List.filter _.Point.IsOk
            let times = outcomes |> List.map _.Point.Seconds |> List.sort

            {
                Case = $"%d{outcomes.Length} %s{kind} rows"
                Found =
                    $"%d{trusted.Length} ok, %d{(List.filter _.IsPrecise trusted).Length} of them at 1%%; "
                    + $"largest %.1f{List.fold max 0.0 (List.map _.Deviation trusted)} σ; median %.1f{times[times.Length / 2]} s"
                Passed =
                    List.forall passes outcomes
                    && (budget < 60.0
                        || 10 * (List.filter _.IsPrecise trusted).Length >= 9 * outcomes.Length)
            }

            for { Problem = problem; Point = point } as outcome in List.filter (passes >> not) outcomes do
                {
                    Case = $"%s{problem.Model} %s{problem.Parameters}, L = %d{problem.Size}, s = %g{problem.Field}"
                    Found =
                        $"ok %b{point.IsOk}, %.1f{outcome.Deviation} σ, k to %.2g{100.0 * point.KError / abs point.K}%%"
                    Passed = false
                }
    }
