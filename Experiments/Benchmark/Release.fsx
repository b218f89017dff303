/// Whole sweeps, against the same commands in another checkout.
module Release

#load "Measures.fsx"

open System
open System.Diagnostics
open System.IO
open Deedle
open DimerLd
open Measures

type private Cost =
    {
        Seconds: float
        Ok: int
        Points: int
        Megabytes: int64
        Transitions: string list
    }

let private sweepIn (checkout: string) (flags: string) : Cost =
    let folder = Directory.CreateTempSubdirectory "dimerld-benchmark"
    let script = Path.Combine(checkout, "Experiments", "sweep.fsx")

    let words =
        [ "fsi"; script; "--out"; folder.FullName; "--threads"; "1" ]
        @ List.ofArray (flags.Split(' ', StringSplitOptions.RemoveEmptyEntries))

    use running =
        Process.Start(ProcessStartInfo("dotnet", words, RedirectStandardOutput = true, RedirectStandardError = true))

    running.BeginOutputReadLine()
    running.BeginErrorReadLine()

    // fsi is a child of the command, and Linux lists the children of each thread.
    let peak () =
        try
            Directory.GetDirectories $"/proc/%d{running.Id}/task"
            |> Seq.collect (fun task ->
                File.ReadAllText(Path.Combine(task, "children")).Split(' ', StringSplitOptions.RemoveEmptyEntries))
            |> Seq.sumBy (fun child -> Process.GetProcessById(int child).PeakWorkingSet64)
        with
        | :? IOException
        | :? ArgumentException
        | :? InvalidOperationException -> 0L

    let bytes =
        Seq.fold
            max
            0L
            (seq {
                while not (running.WaitForExit 500) do
                    peak ()
            })

    let frame = Results.load folder.FullName

    let transitions =
        [
            for file in folder.GetFiles "transitions.csv" do
                for row in (Results.load file.FullName).Rows.Values do
                    let area, status = row?L ** 2.0, row.GetAs<string> "status"
                    $"s_c·L² = %.3f{row?s_c * area} ± %.3f{row?s_c_err * area}, %s{status}"
        ]

    folder.Delete(recursive = true)

    {
        Seconds = frame.GetColumn<float> "seconds" |> Stats.sum
        Ok = frame.GetColumn<string>("status").Values |> Seq.filter ((=) "ok") |> Seq.length
        Points = frame.RowCount
        Megabytes = bytes / 1_000_000L
        Transitions = transitions
    }

let private describe (cost: Cost) : string =
    $"%.0f{cost.Seconds} s, %d{cost.Ok} of %d{cost.Points} ok, %d{cost.Megabytes} MB"
    :: cost.Transitions
    |> String.concat "; "

let private compared (case: string) (ours: Cost) (theirs: Cost) : unit =
    line [ case; describe ours; describe theirs; $"%.2f{ours.Seconds / theirs.Seconds}" ]

/// The two checkouts take turns at each size. The fields run from −1 to 1 by the given step.
let sweeps (release: string) (step: float) : unit =
    heading "Sweeps" [ "sweep"; "this checkout"; "the other"; "ratio" ]
    compared "the default" (sweepIn Checkout.root "") (sweepIn release "")

    for size in [ 6; 8; 16; 24 ] do
        let flags = $"--sizes %d{size} --s -1:%g{step}:1"
        compared $"`%s{flags}`" (sweepIn Checkout.root flags) (sweepIn release flags)

/// L = 256 gets the time that the other checkout takes at L = 128.
let large (release: string) : unit =
    heading "Large lattices at s = −1, to 0.1%" [ "L"; "this checkout"; "the other at L = 128"; "ratio" ]

    let flags (size: int) =
        $"--sizes %d{size} --s -1 --error 0.001"

    let theirs = sweepIn release (flags 128)
    compared "128" (sweepIn Checkout.root (flags 128)) theirs
    compared "256" (sweepIn Checkout.root $"%s{flags 256} --seconds %.0f{theirs.Seconds}") theirs

/// Sweeps in which waves compete. Each core takes the next run of either checkout.
let waves (release: string) (seed: int) : unit =
    heading "Waves" [ "sweep"; "this checkout"; "the other"; "ratio" ]

    let fields (size: int) (scaled: float list) =
        let values = [ for each in scaled -> $"%.6g{each / float (size * size)}" ]
        $"""--sizes %d{size} --s %s{String.concat "," values} --seconds %d{max 200 (size * size / 4)}"""

    let cases =
        [
            "`--transitions`, L = 24, s·L² from 2 to 20", $"--transitions %s{fields 24 [ 2.0; 20.0 ]}"
            "`ssep2d`, L = 16, s·L² = 10, 25 and 80", $"--model ssep2d %s{fields 16 [ 10.0; 25.0; 80.0 ]}"
            "L = 16, s·L² = 2, 4, …, 20", fields 16 [ 2.0..2.0..20.0 ]
            "the default", ""
        ]

    // These would take the other checkout hours, so they stand beside its transitions at L = 24.
    let large =
        [
            for size in [ 64; 48 ] ->
                $"`--transitions`, L = %d{size}, s·L² from 3.15 to 4", $"--transitions %s{fields size [ 3.15; 4.0 ]}"
        ]

    let runs =
        [
            for checkout, chosen in [ Checkout.root, large; release, cases; Checkout.root, cases ] do
                for _, flags in chosen -> async { return sweepIn checkout $"%s{flags} --seed %d{seed}" }
        ]

    let costs =
        Async.Parallel(runs, Environment.ProcessorCount) |> Async.RunSynchronously

    let theirs, ours = Array.splitAt cases.Length costs[large.Length ..]

    for index, (case, _) in List.indexed cases do
        compared case ours[index] theirs[index]

    for index, (case, _) in List.indexed large do
        compared case costs[index] theirs[0]
