/// Efficiency is 1/(variance × CPU seconds), with the variance taken across seeds and not from reported errors.
module Efficiency

#load "Measures.fsx"

open DimerLd
open Measures

/// The size, the field, and the trajectory length for the C++ peer: a short one, which flatters its variance.
let private cases = [ 24, -1.0, 4; 24, -0.1, 16; 8, 0.5, 32; 6, 1.0, 32 ]

/// The cases at a size and a field, or at any that is not given.
let chosen (size: int option) (field: float option) : (int * float * int) list =
    cases
    |> List.filter (fun (own, s, _) -> Option.forall ((=) own) size && Option.forall ((=) s) field)

let private ours (size: int) (s: float) (pipeline: Pipeline) (budget: float) (chosenSeed: int) =
    sweep {
        sizes [ size ]
        fields [ s ]
        guide pipeline
        error 1e-12
        seconds budget
    }
    |> runWith chosenSeed

let private efficiency (read: Run -> float) (runs: Run list) =
    let mean = List.averageBy read runs

    let variance =
        List.sumBy (fun run -> (read run - mean) ** 2.0) runs / float (runs.Length - 1)

    1.0 / (variance * List.averageBy _.Seconds runs)

let private compareAt (seeds: int) (size: int) (s: float) (samplers: (string * (int -> Run)) list) =
    // Every run has one thread, and each core works through the samplers of one seed.
    let bySeed =
        [
            for seed in 1..seeds -> async { return [ for _, sample in samplers -> sample seed ] }
        ]

    let runs =
        Async.Parallel(bySeed, System.Environment.ProcessorCount)
        |> Async.RunSynchronously
        |> List.transpose

    for (name, _), own in List.zip samplers runs do
        let against (read: Run -> float) =
            $"%.2g{efficiency read own} (%.3g{efficiency read own / efficiency read runs.Head} ×)"

        line
            [
                $"%d{size}"
                $"%g{s}"
                name
                $"%.6f{List.averageBy _.K own}"
                against _.K
                against _.Theta
            ]

/// Each sampler runs for so many seconds a seed. With a time for learning, the learned guide starts from nothing.
let run
    (baseline: string option)
    (only: (int * float * int) list)
    (seeds: int)
    (seconds: float)
    (withLearning: float option)
    : unit =
    heading $"Efficiency over %d{seeds} seeds" [ "L"; "s"; "sampler"; "mean k"; "in k"; "in θ" ]

    for size, s, time in only do
        let peer (program: string) (seed: int) =
            let values = valuesFrom program [ "sample"; size; s; time; seconds; seed ]

            {
                Theta = values["theta"]
                K = values["k"]
                Seconds = seconds
            }

        let given (guide: Guide) =
            ours size s (Feedback.withGuide guide) seconds

        compareAt
            seeds
            size
            s
            [
                for program in Option.toList baseline do
                    $"C++, exp(D·R), T = %d{time}", peer program
                "exp(D·R)", ours size s Feedback.bestEscapeRate seconds
                "already learned", given (learnedFor 1e-12 Models.dimers size s)
                for budget in Option.toList withLearning do
                    $"learning included, %g{budget} s", ours size s Feedback.learned budget
            ]
