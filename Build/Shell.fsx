/// Runs the commands of the build.
module internal Shell

#load "../Experiments/Bootstrap/Checkout.fsx"

open System.Collections.Concurrent
open System.Diagnostics
open System.IO
open System.Threading.Tasks

let path (relative: string) : string =
    Path.GetFullPath(Path.Combine(Checkout.root, relative))

let private run (start: ProcessStartInfo) (outputOf: Process -> string) : unit =
    use child = Process.Start start
    let output = outputOf child
    child.WaitForExit()

    if child.ExitCode <> 0 then
        let command =
            String.concat " " (start.FileName :: List.ofSeq (Seq.truncate 3 start.ArgumentList))

        failwith $"%s{command} ended with status %d{child.ExitCode}.\n%s{output}"

let dotnet (arguments: string list) : unit =
    run (ProcessStartInfo("dotnet", arguments, WorkingDirectory = Checkout.root)) (fun _ -> "")

/// Shows what a program printed only if it fails.
let quietly (folder: string) (variables: (string * string) list) (program: string) (arguments: string list) : unit =
    let start =
        ProcessStartInfo(
            program,
            arguments,
            WorkingDirectory = folder,
            RedirectStandardOutput = true,
            RedirectStandardError = true
        )

    for name, value in variables do
        start.Environment[name] <- value

    run start (fun child ->
        let errors = child.StandardError.ReadToEndAsync()
        child.StandardOutput.ReadToEnd() + errors.Result)

/// Runs every check, two at a time and in their order, so that one run shows all findings. Put the slowest first.
let checkAll (checks: (string * (unit -> unit)) list) : unit =
    let failures = ConcurrentQueue<string>()

    let timed (name: string, check: unit -> unit) =
        let clock = Stopwatch.StartNew()

        try
            check ()
            stdout.WriteLine $"%s{name}: passed in %.0f{clock.Elapsed.TotalSeconds} s"
        with error ->
            stdout.WriteLine $"%s{name}: FAILED in %.0f{clock.Elapsed.TotalSeconds} s\n%s{error.Message}"
            failures.Enqueue name

    // By default a thread takes several at once, and the other may then stand idle.
    let oneByOne = Partitioner.Create(checks, EnumerablePartitionerOptions.NoBuffering)

    Parallel.ForEach(oneByOne, ParallelOptions(MaxDegreeOfParallelism = 2), timed)
    |> ignore

    if not failures.IsEmpty then
        failwith $"""Findings from: %s{String.concat "; " failures}."""

/// The files that match, tracked or new, but not the ignored ones. They are named from the root.
let sources (patterns: string list) : string list =
    let arguments = [ "ls-files"; "-z"; "--cached"; "--others"; "--exclude-standard" ]

    (Checkout.capture Checkout.root "git" (arguments @ patterns)).Split '\000'
    |> Array.filter (path >> File.Exists)
    |> List.ofArray
