/// The declared models against closed forms, published values and symmetries.
module OtherModels

#load "Checks.fsx"

open System
open DimerLd
open Checks

let private derivative (curve: float -> float) (at: float) =
    let step = 1e-5 * abs at
    (curve (at + step) - curve (at - step)) / (2.0 * step)

/// Free fermions give the Glauber ring's θ per site.
let private glauberTheta (gamma: float) (size: int) (s: float) =
    let z = exp -s

    let mode (index: int) =
        let q = float (2 * index + 1) * Math.PI / float size
        sqrt ((gamma - z * cos q) ** 2.0 + z * z * (1.0 - gamma * gamma) * sin q ** 2.0)

    (List.averageBy mode [ 0 .. size - 1 ] - 1.0) / 2.0

/// The rows of a square as independent Glauber rings, which gives a large lattice with an exact θ.
let private stackedRings (gamma: float) : ModelFamily =
    let flip (cells: int array) =
        let spin (index: int) = float (2 * cells[index] - 1)
        (1.0 - gamma * spin 1 * (spin 0 + spin 2) / 2.0) / 2.0

    latticeModel "stacked rings" {
        square Boundary.periodic

        rules
            [
                for (left, right), own in List.allPairs (List.allPairs [ 0; 1 ] [ 0; 1 ]) [ 0; 1 ] ->
                    $"%d{left} %d{own} %d{right}", $". %d{1 - own} .", flip [| left; own; right |]
            ]

        initial (fun _ x y -> (x / 2 + y) % 2)
    }

/// The series of Derrida and Lebowitz, cond-mat/9809044, at half filling: s and θ per site for B = scaled / 2^L.
let private exclusionSeries (size: int) (scaled: float) =
    let logFactorial (count: int) =
        Seq.sumBy (float >> log) (seq { 1..count })

    let terms =
        [
            for order in 1..200 do
                let sites = size * order
                let logChoices = logFactorial (sites - 1) - 2.0 * logFactorial (sites / 2)
                let term = pown scaled order * exp (logChoices - float sites * log 2.0)
                term, -0.5 * term * float (sites / 2) / float (sites - 1)
        ]

    List.sumBy fst terms, List.sumBy snd terms

let private glauber (seed: int) (s: float) () =
    let theta = glauberTheta (tanh 1.0) 100

    solve seed Method.Automatic 0.001 (Models.glauber (tanh 1.0)) 100 s
    |> agreement $"glauber, L = 100, s = %g{s}, closed form" 0.001 (theta s, 0.0) (-derivative theta s, 0.0)

let private exclusion (seed: int) (scaled: float) () =
    let s, theta = exclusionSeries 32 scaled

    let k =
        -derivative (exclusionSeries 32 >> snd) scaled
        / derivative (exclusionSeries 32 >> fst) scaled

    solve seed Method.Automatic 0.002 (Models.asep 1.0 0.0) 32 s
    |> agreement $"asep, L = 32, s = %.5f{s}, series" 0.002 (theta, 0.0) (k, 0.0)

/// θ is the same at s and at ln(p/q) − s, and the current is reversed.
let private gallavottiCohen (seed: int) () =
    let at = solve seed Method.Automatic 0.005 (Models.asep 1.0 0.5) 16
    let mirror = at (log 2.0 + 0.2)

    let verdict =
        at -0.2
        |> agreement
            "asep, q = 0.5, L = 16, s = −0.2, its mirror image"
            0.005
            (mirror.Theta, mirror.ThetaError)
            (-mirror.K, mirror.KError)

    { verdict with
        Passed = verdict.Passed && mirror.IsOk
    }

/// Tang et al., arXiv:2208.08266, give the total θ to 2e-4 of its value.
let private east2dPublished (seed: int) (s: float) (total: float) () =
    let family = Models.east2d 0.5
    let exact = solve seed Method.Exact 0.01 family 4 s

    // At s = 0.1 this lattice is at its transition, where 1% on k takes more than the default time.
    solve seed Method.Automatic 0.02 family 4 s
    |> agreement $"east2d, L = 4, s = %g{s}, published θ" 0.02 (total / 16.0, 2e-4 * abs total / 16.0) (exact.K, 0.0)

/// No exact value exists at this size, so the other sampler stands in for one.
let private east2dLarge (seed: int) (s: float) () =
    let by (method: Method) =
        solve seed method 0.01 (Models.east2d 0.5) 10 s

    let cloned = by Method.Cloning

    let verdict =
        by Method.Tps
        |> agreement
            $"east2d, L = 10, s = %g{s}, cloning"
            0.01
            (cloned.Theta, cloned.ThetaError)
            (cloned.K, cloned.KError)

    { verdict with
        Passed = verdict.Passed && cloned.IsOk
    }

/// In the inactive phase the totals no longer depend on L, so a short chain gives them exactly.
let private eastInactive (seed: int) () =
    let exact (size: int) =
        solve seed Method.Exact 0.01 (Models.east 0.2) size 0.1

    let short, shorter = exact 14, exact 12

    let scaled (read: Point -> float) =
        read short * 0.14, abs (read short * 0.14 - read shorter * 0.12)

    solve seed Method.Automatic 0.01 (Models.east 0.2) 100 0.1
    |> agreement "east, c = 0.2, L = 100, s = 0.1, exact at L = 14" 0.01 (scaled _.Theta) (scaled _.K)

/// From 10,000 sites on, a point stops at its first sound stage. Its errors must hold all the same.
let selfAveraging (seeds: int list) : Verdict seq =
    seq {
        for s in [ -1.0; -0.1 ] do
            let theta = glauberTheta 0.5 100

            inParallel seeds (fun seed -> solve seed Method.Automatic 0.01 (stackedRings 0.5) 100 s)
            |> scatter $"L = 100, s = %g{s}" (theta s, 0.0) (-derivative theta s, 0.0)
    }

let references (seed: int) : Verdict seq =
    let checks =
        [
            east2dLarge seed 0.1
            east2dLarge seed -0.1
            east2dPublished seed 0.01 -0.0642079
            east2dPublished seed 0.1 -0.5367703
            east2dPublished seed 1.0 -0.9321954
            glauber seed -0.3
            glauber seed 0.3
            exclusion seed -0.8
            exclusion seed 0.8
            gallavottiCohen seed
            eastInactive seed
        ]

    inParallel checks (fun check -> check ())
