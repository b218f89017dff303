/// Lattices beyond the square, wide rules and large occupations. Each point has a minute on one thread.
module Lattices

#load "Checks.fsx"
#load "Zoo.fs"

open System
open DimerLd
open Checks

let private minute (chosenSeed: int) (chosen: Method) (family: ModelFamily) (size: int) (s: float) : Point =
    sweep {
        model family
        sizes [ size ]
        fields [ s ]
        method chosen
        seconds 60.0
        seed chosenSeed
        threads 1
    }
    |> Sweep.evaluate
    |> points
    |> List.exactlyOne

/// A model, its L and its dimensions, s, and the totals θ and k.
type private Known = ModelFamily * int * int * float * float * float

let private against (chosenSeed: int) (chosen: Method) ((family, size, dimensions, s, theta, k): Known) : Verdict =
    let perSite (total: float) =
        total / float (pown size dimensions), 1e-7 * abs total / float (pown size dimensions)

    minute chosenSeed chosen family size s
    |> agreement $"%O{family}, L = %d{size}, s = %g{s}, %O{chosen}" 0.01 (perSite theta) (perSite k)

// From a separate diagonalisation, a converged set for east3d at L = 8, and the Bethe ansatz for zrp.
let private references: Known list =
    [
        Models.lozenges, 3, 2, -0.5, 2.269672023, 5.84736636
        Models.lozenges, 3, 2, 0.5, -1.315728456, 1.95847107
        Models.lozenges, 6, 2, 0.2, -1.778113076, 5.81602769
        Models.lozenges, 6, 2, -0.5, 7.913102397, 20.9603154
        Models.triangularDimers, 4, 2, -0.5, 3.41286164, 8.89357266
        Models.triangularDimers, 4, 2, 0.5, -1.760428043, 2.23623131
        Models.ka2d, 4, 2, -0.2, 3.130050751, 17.5354541
        Models.ka2d, 4, 2, 0.3, -3.279731377, 7.32552885
        Models.east3d 0.3, 2, 3, 0.1, -0.212620783, 1.86755606
        Models.east3d 0.05, 8, 3, 0.4, -0.08810573302, 0.126522547
        Models.ssep3d 0.15, 3, 3, 0.2, -3.831879988, 17.2126735
        Models.zrp 0.0 1.0, 16, 1, 0.1, -0.664038278, 4.472204
        Models.zrp 0.0 1.0, 32, 1, -1.0, 33.511391, 54.741489
        Models.zrp 0.0 1.0, 32, 1, 0.1, -0.921668554, 2.4084332
    ]

/// The built-in models against values from elsewhere.
let known (chosenSeed: int) (chosen: Method) : Verdict seq =
    Seq.map (against chosenSeed chosen) references

let private glauberRing (size: int) (s: float) : float =
    let gamma, z = tanh 1.0, exp -s

    let mode (index: int) =
        let wave = float (2 * index + 1) * Math.PI / float size
        sqrt ((gamma - z * cos wave) ** 2.0 + z * z * (1.0 - gamma * gamma) * sin wave ** 2.0)

    (List.sumBy mode [ 0 .. size - 1 ] - float size) / 2.0

/// Stacked Glauber rings in three dimensions, and independent walkers under a cap.
let closedForms (chosenSeed: int) : Verdict seq =
    let exact (family: ModelFamily) (size: int) (dimensions: int) (s: float) (theta: float -> float) : Known =
        family, size, dimensions, s, theta s, (theta (s - 1e-5) - theta (s + 1e-5)) / 2e-5

    [
        exact (Zoo.stack UnitCell.cubic [ 12; 12 ]) 12 3 -0.3 (fun s -> 144.0 * glauberRing 12 s)
        exact (Zoo.walkers 1.0 24) 10 1 -0.1 (fun s -> exp (-11.0 * s) - 1.0)
    ]
    |> Seq.map (against chosenSeed Method.Automatic)

/// Points beyond any exact answer. Path sampling and cloning must agree, and a glass must not pass for solved.
let large (chosenSeed: int) : Verdict seq =
    seq {
        for family, size, s in
            [
                Models.lozenges, 24, -0.3
                Models.lozenges, 24, 0.5
                Models.triangularDimers, 16, -0.3
                Models.triangularDimers, 16, 0.5
                Models.ka2d, 16, -0.3
                Models.ssep3d 0.5, 8, -0.2
                Models.east3d 0.5, 8, -0.2
            ] do
            let paths, clones =
                minute chosenSeed Method.Tps family size s, minute chosenSeed Method.Cloning family size s

            let case = $"%O{family}, L = %d{size}, s = %g{s}, cloning against path sampling"

            let verdict =
                agreement case 0.01 (paths.Theta, paths.ThetaError) (paths.K, paths.KError) clones

            { verdict with
                Found = $"k = %.6g{paths.K} ± %.2g{paths.KError} in %.0f{paths.Seconds} s; %s{verdict.Found}"
                Passed = verdict.Passed && paths.IsOk && paths.KError <= 0.01 * paths.K
            }

        let glass = minute chosenSeed Method.Set Models.ka2d 16 0.5

        {
            Case = "ka2d, L = 16, s = 0.5, is flagged"
            Found = $"θ ≥ %.3g{256.0 * glass.Theta} in all"
            Passed = not glass.IsOk
        }
    }
