/// The command line of paper.fsx: computes the chosen panels, and draws all that the folder holds.
module Runner

#load "panel.fsx"

open System
open System.Diagnostics
open System.IO
open Argu
open Deedle
open DimerLd
open DimerLd.Core
open Panel

type Flag =
    | [<Unique; EqualsAssignmentOrSpaced>] Out of folder: string
    | [<Unique; EqualsAssignmentOrSpaced>] Figure of panels: string
    | [<Unique; EqualsAssignmentOrSpaced>] Seed of integer: int
    | [<Unique>] Quick

    interface IArgParserTemplate with
        member flag.Usage =
            match flag with
            | Out _ -> "the folder for the tables and report.html; results/paper by default"
            | Figure _ -> "the panels to compute, as 3b or 3b,5a; all by default"
            | Seed _ -> "the seed; 1 by default"
            | Quick -> "far fewer samples: every panel in a few minutes, but too noisy to judge the paper by"

let private refuse (message: string) : 'T = raise (InputException message)

let private parse (commandLine: string array) =
    try
        ArgumentParser
            .Create<Flag>("dotnet fsi paper.fsx")
            .ParseCommandLine(commandLine |> Array.tail |> Array.filter ((<>) "--"))
    with :? ArguParseException as mistake when mistake.ErrorCode <> ErrorCode.HelpText ->
        let cause = mistake.Message.Split('\n').[0].Trim().Replace("ERROR: ", "")
        refuse $"Bad flags: %s{cause} Run with -- --help for the list."

let private choose (panels: Panel list) (names: string) =
    let known = panels |> List.map _.Name |> String.concat ", "

    [
        for name in Array.distinct (names.ToLowerInvariant().Split(',', StringSplitOptions.TrimEntries)) ->
            panels
            |> List.tryFind (fun panel -> panel.Name = name)
            |> Option.defaultWith (fun () -> refuse $"There is no panel '%s{name}': --figure takes %s{known}.")
    ]

let private prepare (folder: string) =
    try
        Directory.CreateDirectory folder |> ignore
    with
    | :? IOException
    | :? UnauthorizedAccessException
    | :? ArgumentException as trouble -> refuse $"The folder '%s{folder}' cannot be used: %s{trouble.Message}"

let private fileOf (run: Run) (panel: Panel) =
    Path.Combine(run.Folder, $"fig%s{panel.Name}.csv")

let private compute (run: Run) (panel: Panel) =
    Console.WriteLine $"Figure %s{panel.Name}: %s{panel.Title}"
    let clock = Stopwatch.StartNew()
    let frame = panel.Compute run
    let effort = run.Choose("full", "quick")
    frame?run <- frame.RowKeys |> Seq.map (fun _ -> $"%s{effort} with seed %d{run.Seed}")
    Results.save (fileOf run panel) frame
    Console.WriteLine $"Wrote fig%s{panel.Name}.csv after %.0f{clock.Elapsed.TotalSeconds} s."

let private draw (run: Run) (panel: Panel) =
    let frame = Results.load (fileOf run panel)

    match frame.TryGetColumn<string>("run", Lookup.Exact) |> OptionalValue.asOption with
    | Some origin when origin.ValueCount > 0 ->
        Report.text $"From fig%s{panel.Name}.csv. Run: %s{origin.FirstValue()}."
        :: panel.Draw frame
    | _ ->
        [
            Report.text $"fig%s{panel.Name}.csv is not a table of this script. Compute the panel again."
        ]
    |> Report.section $"Figure %s{panel.Name}: %s{panel.Title}"

let private execute (commandLine: string array) (panels: Panel list) =
    let flags = parse commandLine
    let chosen = flags.TryGetResult Figure |> Option.fold choose panels

    let run =
        {
            Folder = flags.GetResult(Out, "results/paper")
            Quick = flags.Contains Quick
            Seed = flags.GetResult(Seed, 1)
        }

    let report = Path.Combine(run.Folder, "report.html")
    prepare run.Folder
    List.iter (compute run) chosen

    panels
    |> List.filter (fileOf run >> File.Exists)
    |> List.map (draw run)
    |> Report.save report "The figures of Oakes, Moss and Garrahan, arXiv:2001.09719"

    Console.WriteLine $"Wrote %s{Path.GetFullPath report}"

/// The exit status: 0 when the panels are written, 2 for bad input, 1 if they cannot be written, 130 after a signal.
/// Unconverged points do not change it, since several panels are there to show a method failing.
let main (commandLine: string array) (panels: Panel list) : int =
    let fail (status: int) (message: string) =
        Console.Error.WriteLine(message.ReplaceLineEndings " ")
        status

    Console.OutputEncoding <- Text.UTF8Encoding false

    try
        execute commandLine panels
        0
    with
    | :? ArguParseException as help ->
        Console.WriteLine help.Message
        0
    | :? InputException as mistake -> fail 2 mistake.Message
    | :? OperationCanceledException -> fail 130 "Stopped. Finished panels are kept; choose the others with --figure."
    | :? IOException
    | :? UnauthorizedAccessException as trouble -> fail 1 $"Could not write the results: %s{trouble.Message}"
