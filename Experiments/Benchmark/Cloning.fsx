/// The CPU time to a given error on the ASEP ring, against plain cloning in C++.
module Cloning

#load "Measures.fsx"

open System
open DimerLd
open Measures

type private Case =
    {
        Size: int
        Particles: int
        Rates: float * float
        Field: float
        /// The total k, from the Bethe ansatz.
        K: float
        Error: float
        /// The peer's time between resamplings, and how far back it looks.
        Scales: float * float
    }

let private cases =
    [
        {
            Size = 32
            Particles = 16
            Rates = 1.0, 0.0
            Field = 0.1
            K = 4.472204
            Error = 0.002
            Scales = 1.0, 40.0
        }
        {
            Size = 32
            Particles = 10
            Rates = 0.683419, 0.365808
            Field = 0.2
            K = 0.45555786
            Error = 0.002
            Scales = 2.0, 60.0
        }
        {
            Size = 64
            Particles = 32
            Rates = 1.0, 0.0
            Field = -1.0
            K = 54.741489
            Error = 0.0002
            Scales = 0.1, 2.0
        }
    ]

/// The median seconds of several seeds, which differ by a factor of three in a jam.
let private ours (case: Case) : float =
    let p, q = case.Rates

    let point =
        sweep {
            model (Models.byName "asep" [ "p", p; "q", q; "density", float case.Particles / float case.Size ])
            sizes [ case.Size ]
            fields [ case.Field ]
            error case.Error
            seconds 600.0
        }

    median [ for seed in 1..5 -> (runWith seed point).Seconds ]

/// Many short runs of a small population measure the peer's bias, which falls as one over the population, and its spread.
/// Its time is that of one run with a bias of half the error, at least a third as long, and spread enough for the rest.
let private peer (program: string) (case: Case) : float * float =
    let (step, lag), clones, runs = case.Scales, 500.0, 8.0
    let time = 60.0 * lag

    let printed =
        [
            float case.Size
            float case.Particles
            fst case.Rates
            snd case.Rates
            case.Field
            clones
            time
            step
            lag
            runs
        ]
        |> List.map (fun value -> value.ToString Globalization.CultureInfo.InvariantCulture)
        |> Checkout.capture Checkout.root program

    let values = printed.Trim().Split ' ' |> Array.map float

    let bias, spread, each, allowed =
        abs (values[2] - case.K), values[3], values[4], case.Error * case.K

    let growth = max 1.0 (bias / (allowed / 2.0))
    bias / case.K, each * max (growth / 3.0) (spread ** 2.0 / (0.75 * allowed ** 2.0))

let run (program: string) : unit =
    heading
        "Against plain cloning"
        [
            "L"
            "s"
            "error"
            "ours"
            "the peer's bias with 500 clones"
            "the peer, extrapolated"
            "ratio"
        ]

    for case in cases do
        let own, (bias, theirs) = ours case, peer program case

        line
            [
                $"%d{case.Size}"
                $"%g{case.Field}"
                $"%g{100.0 * case.Error}%%"
                $"%.1f{own} s"
                $"%.2g{100.0 * bias}%%"
                $"%.0f{theirs} s"
                $"%.2f{own / theirs}"
            ]
