/// Real sweeps that are killed at random moments, against ones that are left alone.
module KilledRuns

#load "Checks.fsx"

open System
open System.Diagnostics
open System.IO
open DimerLd
open Checks

/// Between them they learn locally and for a wave, resume a refinement, clone, and sweep a matrix product.
let private cases: string list =
    [
        "--sizes 6 --s 0.5 --error 0.0007"
        "--sizes 12 --s 0.035"
        "--model asep --sizes 32 --s 0.1"
        "--model east --param c=0.5 --sizes 40 --s 0.0052"
    ]

let private secondsBetweenCheckpoints = 2.0

/// Runs sweep.fsx, and kills it some seconds after it first saves its work, so that each run gets further than the last.
/// Returns whether it ended by itself first.
let private finishes (flags: string) (folder: string) (seconds: float option) : bool =
    let script = Path.Combine(__SOURCE_DIRECTORY__, "..", "sweep.fsx")

    let words =
        [
            "fsi"
            script
            "--out"
            folder
            "--threads"
            "1"
            "--seconds"
            "3000"
            yield! flags.Split ' '
        ]

    use running =
        Process.Start(ProcessStartInfo("dotnet", words, RedirectStandardOutput = true, RedirectStandardError = true))

    let began = DateTime.UtcNow
    running.BeginOutputReadLine()
    running.BeginErrorReadLine()

    let hasBegun () =
        Directory.Exists folder
        && Directory.EnumerateFiles(folder, "*", SearchOption.AllDirectories)
           |> Seq.filter (fun file -> List.contains (Path.GetExtension file) [ ".checkpoint"; ".guide" ])
           |> Seq.exists (fun file -> File.GetLastWriteTimeUtc file > began)

    while not (hasBegun () || running.WaitForExit 20) do
        ()

    let hasEnded =
        running.WaitForExit(seconds |> Option.fold (fun _ wait -> int (1000.0 * wait)) -1)

    running.Kill true
    running.WaitForExit()
    hasEnded

let private numbersIn (folder: string) =
    Results.load folder
    |> points
    |> List.map (fun point -> { point with Seconds = 0.0 })

/// Each case is run from nothing, again and again, until its share of the kills is spent.
let run (kills: int) (seed: int) : Verdict seq =
    inParallel (List.indexed cases) (fun (index, flags) ->
        let root, random =
            Directory.CreateTempSubdirectory "dimerld-kills", Random(seed + index)

        let folder (name: string) = Path.Combine(root.FullName, name)
        finishes flags (folder "whole") None |> ignore

        let rec attempt (run: int) (left: int) : bool list =
            let wait =
                if left > 0 then
                    Some(secondsBetweenCheckpoints * random.NextDouble())
                else
                    None

            if not (finishes flags (folder (string run)) wait) then
                attempt run (left - 1)
            else
                (numbersIn (folder (string run)) = numbersIn (folder "whole"))
                :: (if left > 0 then attempt (run + 1) left else [])

        let share = (kills + index) / cases.Length
        let outcomes = attempt 0 share
        root.Delete true

        {
            Case = $"`%s{flags}`"
            Found =
                $"%d{share} kills in %d{outcomes.Length} runs; %d{outcomes |> List.filter id |> List.length} ended on the same numbers"
            Passed = List.forall id outcomes
        })
