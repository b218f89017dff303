/// Do the samplers' errors hold? Their own numbers are scored against engines that do not sample, at 1% and 30 s a point.
module ErrorBars

#load "Checks.fsx"
#load "Recipe.fs" "RandomModels.fs"

open DimerLd
open Checks

let private budget = 30.0

/// A sampled point, and its deviations in θ and k from a reference.
type private Scored =
    { Point: Point; Theta: float; K: float }

let private score (case: string) (reference: Point) (point: Point) : Scored =
    let theta, k =
        sigmas (reference.Theta, reference.ThetaError) (reference.K, reference.KError) point

    eprintfn
        $"%s{case}, L = %d{point.Size}, s = %g{point.Field}: %s{point.Method}, ok %b{point.IsOk}, θ %+.1f{theta} σ, k %+.1f{k} σ, %.2g{100.0 * point.KError / abs point.K}%%, %.1f{point.Seconds} s"

    { Point = point; Theta = theta; K = k }

let private trusted (all: Scored list) : Scored list = List.filter _.Point.IsOk all

let private worst (all: Scored list) : float =
    largest [ for each in trusted all -> each.Theta, each.K ]

/// Nine in ten must be ok, none beyond 4.5 errors, and the scores of k must have an rms of 0.8 to 1.2.
let private calibrated (case: string) (all: Scored list) : Verdict =
    let thetas, ks = List.map _.Theta (trusted all), List.map _.K (trusted all)

    {
        Case = case
        Found =
            $"%d{ks.Length} of %d{all.Length} ok; rms θ %.2f{rootMeanSquare thetas}, k %.2f{rootMeanSquare ks}; "
            + $"mean θ %+.2f{mean thetas}, k %+.2f{mean ks}; largest %.1f{worst all} σ; %.1f{mean (List.map _.Point.Seconds all)} s each"
        Passed =
            10 * ks.Length >= 9 * all.Length
            && worst all <= 4.5
            && abs (rootMeanSquare ks - 1.0) <= 0.2
    }

let private rightOrFlagged (case: string) (all: Scored list) : Verdict =
    {
        Case = case
        Found = $"%d{(trusted all).Length} of %d{all.Length} ok; largest %.1f{worst all} σ"
        Passed = worst all <= 4.5
    }

let private by
    (chosen: Method)
    (target: float)
    (limit: float)
    (chosenSeed: int)
    (family: ModelFamily)
    (size: int)
    (s: float)
    =
    sweep {
        model family
        sizes [ size ]
        fields [ s ]
        method chosen
        error target
        seconds limit
        seed chosenSeed
        threads 1
    }
    |> Sweep.evaluate
    |> points
    |> List.exactlyOne

/// A draw whose reference is not ok is left out, whatever a sampler would make of it.
let drawn (count: int) (first: int) : Verdict seq =
    let attempt (index: int) =
        let recipe, size, s = RandomModels.drawForCalibration index
        let family, isTorus = Recipe.declare recipe, recipe.Edges = Recipe.Joined

        let reference =
            by (if isTorus then Method.Exact else Method.Product) 1e-5 10.0 index family size s

        if reference.IsOk then
            Some(score recipe.Name reference (sampled budget index family size s))
        else
            None

    let all =
        inParallel [ first .. first + count - 1 ] attempt |> Seq.choose id |> List.ofSeq

    [ calibrated $"%d{count} drawn models, %d{all.Length} with a reference" all ]

let private fields = [ -1.0; -0.5; -0.1; 0.0; 0.1; 0.25; 0.5; 1.0 ]

let private dimersAt (limit: float) (seeds: int list) (size: int) (s: float) : Scored list =
    let exact = solve 1 Method.Exact 0.01 Models.dimers size s

    [
        for seed in seeds -> score "dimers" exact (sampled limit seed Models.dimers size s)
    ]

/// The first command's points. The errors of θ at L = 8 must also be like those at L = 10, where no set holds the phase.
let smallDimers (seeds: int list) : Verdict seq =
    seq {
        let all =
            inParallel (List.allPairs [ 6; 8 ] fields) (fun (size, s) -> dimersAt budget seeds size s)
            |> List.concat

        calibrated $"dimers, L = 6 and 8, 8 fields, %d{seeds.Length} seeds" all

        let widest =
            List.max
                [
                    for s in List.filter (fun s -> s < 0.0) fields do
                        let errors =
                            [
                                for each in all do
                                    if (each.Point.Size, each.Point.Field) = (8, s) then
                                        each.Point.ThetaError
                            ]

                        List.max errors / (sampled budget seeds.Head Models.dimers 10 s).ThetaError
                ]

        {
            Case = "errors of θ at s < 0, L = 8 over L = 10"
            Found = $"at most %.1f{widest}"
            Passed = widest <= 3.0
        }
    }

/// With far too little time, a row must be flagged or still be honest.
let starved (seeds: int list) : Verdict seq =
    let cases = List.allPairs [ 0.3; 2.0 ] [ 6, -1.0; 6, 0.5; 6, 1.0; 8, 0.1; 8, 0.3 ]

    [
        inParallel cases (fun (limit, (size, s)) -> dimersAt limit seeds size s)
        |> List.concat
        |> rightOrFlagged "dimers, L = 6 and 8, in 0.3 and 2 s"
    ]

/// Ridges and pyramids, against cloning by a separate program. The scores about the seeds' own mean test the errors alone.
let scatter (seeds: int list) : Verdict seq =
    seq {
        for scaled, theta, k in
            [
                9.0, (-1.5002, 0.0007), (25.008, 0.15)
                14.0, (-1.84958, 7e-5), (6.984, 0.006)
            ] do
            let runs =
                inParallel seeds (fun seed -> sampled budget seed Models.dimers 16 (scaled / 256.0))
                |> List.ofSeq

            let perSite (value: float, error: float) = value / 256.0, error / 256.0
            let good = List.filter _.IsOk runs

            let spread (value: Point -> float) (error: Point -> float) =
                let weight (point: Point) = error point ** -2.0

                let centre =
                    List.sumBy (fun point -> weight point * value point) good
                    / List.sumBy weight good

                sqrt (
                    List.sumBy (fun point -> weight point * (value point - centre) ** 2.0) good
                    / float (good.Length - 1)
                )

            let ofTheta, ofK = spread _.Theta _.ThetaError, spread _.K _.KError
            let off = largest (List.map (sigmas (perSite theta) (perSite k)) good)

            {
                Case = $"dimers, L = 16, s·L² = %g{scaled}"
                Found =
                    $"%d{good.Length} of %d{runs.Length} ok; scatter over errors θ %.2f{ofTheta}, k %.2f{ofK}; "
                    + $"largest %.1f{off} σ; %.0f{mean (List.map _.Seconds runs)} s each"
                Passed =
                    good.Length > 1
                    && off <= 4.5
                    && max ofTheta ofK < 1.0 + 3.0 / sqrt (2.0 * float (good.Length - 1))
            }
    }

/// The Fredrickson–Andersen chain with one slow site.
let private slowed (factor: float) : ModelFamily =
    latticeModel $"slowed by %g{factor}" {
        chain (Boundary.fixedAt 1)

        moves (
            Moves.ofRules [ "1 0", "1 1", 0.3; "1 1", "1 0", 0.7 ]
            |> Moves.mirrored
            |> Moves.scaled (fun _ x _ -> if x = 7 then factor else 1.0)
        )

        initial (fun _ _ _ -> 0)
    }

/// Glasses at s = 0, whose spins are then independent, and slow sites. The samplers take turns.
let slowModes (limit: float) (first: int) : Verdict seq =
    let glasses =
        [
            for c in [ 0.01; 0.03; 0.1 ] do
                // Each neighbour that can facilitate is up with the chance c, or for good if it is pinned.
                let k (free: int) (pinned: int) (sites: int) =
                    2.0 * c * (1.0 - c) * (float pinned + float free * c) / float sites

                Models.east c, 24, k 23 1 24
                Models.fa c, 24, k 46 2 24
                Models.east2d c, 6, k 58 2 36
        ]

    let sampler (index: int) =
        if (first + index) % 2 = 0 then
            Method.Tps
        else
            Method.Cloning

    seq {
        inParallel (List.indexed glasses) (fun (index, (family, size, k)) ->
            let point = by (sampler index) 0.01 limit (first + index) family size 0.0

            score
                $"%O{family}"
                { point with
                    Theta = 0.0
                    ThetaError = 0.0
                    K = k
                    KError = 0.0
                }
                point)
        |> List.ofSeq
        |> rightOrFlagged "east, fa and east2d at c = 0.01 to 0.1, s = 0"

        inParallel
            (List.indexed (List.allPairs [ 1e-2; 1e-3; 1e-4; 1e-5; 1e-8 ] [ -0.02; 0.05 ]))
            (fun (index, (factor, s)) ->
                let family = slowed factor

                score
                    $"%O{family}"
                    (solve 1 Method.Exact 0.01 family 15 s)
                    (by (sampler (index + index / 2)) 0.01 limit (first + index) family 15 s))
        |> List.ofSeq
        |> rightOrFlagged "a site slowed by 10⁻² to 10⁻⁸"
    }
