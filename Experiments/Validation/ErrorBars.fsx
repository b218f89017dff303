/// Do the error bars hold? Each point is learned and sampled afresh under many seeds, and compared with the exact
/// value.
module ErrorBars

#load "Checks.fsx"

open DimerLd
open Checks

let private exactPoints =
    System.Collections.Concurrent.ConcurrentDictionary<string, Point>()

let private manySeeds (seeds: int list) (budget: float) (family: ModelFamily) (size: int) (s: float) =
    let declared =
        sweep {
            model family
            sizes [ size ]
            fields [ s ]
            threads 1
        }

    let evaluate = Sweep.evaluate >> points >> List.exactlyOne

    let exact =
        exactPoints.GetOrAdd(string<Sweep> declared, fun _ -> evaluate (sweep.Method(declared, Method.Exact)))

    let runs =
        inParallel seeds (fun seed -> evaluate (sweep.Seed(sweep.Seconds(declared, budget), seed)))

    let trusted = runs |> Seq.filter _.IsOk |> List.ofSeq
    trusted |> List.map (sigmas (exact.Theta, 0.0) (exact.K, 0.0)), runs |> Seq.averageBy _.Seconds

/// Nine in ten must be ok, and the root mean square of their deviations must be near one error. The small
/// declared models get nearly exact guides, and then the error of θ is its floor, so for them it may be too large.
let calibrated (seeds: int list) (family: ModelFamily) (size: int) (s: float) : Verdict =
    let deviations, seconds = manySeeds seeds 30.0 family size s

    let theta, k =
        rootMeanSquare (List.map fst deviations), rootMeanSquare (List.map snd deviations)

    // A bias shows in the signed mean, long before it does in the root mean square.
    let meanTheta, meanK =
        mean (List.map fst deviations), mean (List.map snd deviations)

    let largestMean = 0.2 + 3.0 / sqrt (float seeds.Length)

    // 0.3 for a hundred seeds, and wider in step with the noise for fewer.
    let slack = 0.3 * max 1.0 (sqrt (64.0 / float seeds.Length))

    {
        Case = $"%O{family}, L = %d{size}, s = %g{s}"
        Found =
            $"%d{deviations.Length} of %d{seeds.Length} ok; rms θ %.2f{theta}, k %.2f{k}; "
            + $"mean θ %+.2f{meanTheta}, k %+.2f{meanK}; largest %.1f{largest deviations} σ; %.1f{seconds} s each"
        Passed =
            10 * deviations.Length >= 9 * seeds.Length
            && theta <= 1.0 + slack
            && (theta >= 1.0 - slack || not (obj.ReferenceEquals(family, Models.dimers)))
            && abs (k - 1.0) <= slack
            && max (abs meanTheta) (abs meanK) <= largestMean
    }

/// With far too little time, a row must be flagged or still be honest.
let starved (seeds: int list) (budget: float) (size: int) (s: float) : Verdict =
    let deviations, _ = manySeeds seeds budget Models.dimers size s

    {
        Case = $"L = %d{size}, s = %g{s}, %g{budget} s"
        Found =
            $"%d{seeds.Length - deviations.Length} of %d{seeds.Length} flagged"
            + if deviations.IsEmpty then
                  ""
              else
                  $"; the others within %.1f{largest deviations} σ"
        Passed = largest deviations < 4.5
    }
