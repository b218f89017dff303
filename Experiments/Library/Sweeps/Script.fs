namespace DimerLd

open System
open System.IO
open System.Security.Cryptography
open Argu
open DimerLd.Core
open DimerLd.Core.Cluster
open DimerLd.Tables

/// Makes a command of a sweep.
[<RequireQualifiedAccess>]
module Script =
    /// Flags that change what is computed get a folder of their own, so that trying them never meets a refusal.
    let private defaultFolder (folder: string) (declared: Sweep) (flagged: Sweep) =
        let before, after = declared.Fields, flagged.Fields

        // Stored folders have names from before a guide chose the method, so the choice counts only where nothing else
        // differs.
        let method =
            if after.Settings.NamedMethod.HasValue then
                SweepText.methodName after.Settings.Method
            elif
                after.Settings.SamplesForGuide
                && not (before.Settings.SamplesForGuide && before.Model.Name = after.Model.Name)
                && string<obj>(SweepText.pipeline before) = string<obj>(SweepText.pipeline after)
            then
                "sampled"
            else
                "automatic"

        let words =
            [
                for name, value in SweepText.identity after ->
                    if name = "method" then method
                    elif value = "on" then name
                    else value
            ]

        if SweepText.identity before = SweepText.identity after then
            folder
        else
            let digest = SHA256.HashData(Text.Encoding.UTF8.GetBytes(String.concat "\n" words))
            $"{Path.TrimEndingDirectorySeparator folder}-{Convert.ToHexStringLower(digest, 0, 3)}"

    /// Refuses a table that cannot be compared, before the run starts.
    let private comparison (sweep: SweepFields) (path: string) =
        let table = Results.load path

        let derived =
            [
                for size in List.truncate 1 sweep.Sizes do
                    for struct (name, _) in (sweep.Model.Build size).Hints.MultiplesOfTheta -> name
            ]

        Results.compare table (Frames.ofRows (Validation.columns @ derived) [])
        |> ignore

        Path.GetFileName path, table

    let private fail (status: int) (message: string) =
        Console.Error.WriteLine(message.ReplaceLineEndings " ")
        status

    let private execute (flags: ParseResults<Flags.Flag>) (folder: string) (declared: Sweep) =
        let flagged = Flags.apply flags declared

        let find (chooser: Flags.Flag -> string option) =
            flags.GetAllResults() |> List.tryPick chooser

        let theirs =
            find (function
                | Flags.Compare path -> Some path
                | _ -> None)
            |> Option.map (comparison flagged.Fields)

        let target =
            find (function
                | Flags.Out path -> Some path
                | _ -> None)
            |> Option.defaultWith (fun () -> defaultFolder folder declared flagged)

        let outcome, transitions =
            if flags.GetAllResults() |> List.exists _.IsTransitions then
                let outcome, found = TransitionSearch.run target theirs flagged
                outcome, Some found
            else
                Execution.run target theirs flagged, None

        let frame = outcome.Frame

        if Execution.isFirstRank () then
            Results.print frame

            for found in Option.toList transitions do
                Console.Out.WriteLine "Transitions:"
                Results.print (TransitionReport.main (TransitionReport.frame found))
                Option.iter Results.print (TransitionReport.powers found)

            for name, table in Option.toList theirs do
                Console.Out.WriteLine $"Ours minus {name}:"
                Results.print (Results.compare table frame)

            if outcome.Unwritten.IsNone then
                Console.Out.WriteLine $"Wrote results.csv and report.html in {Path.GetFullPath target}"

        match outcome.Unwritten with
        | Some trouble -> fail 1 trouble
        | None ->
            let areResolved (found: TransitionReport.Found list) =
                found |> List.collect _.Peaks |> List.forall _.IsResolved

            if outcome.IsOk && Option.forall areResolved transitions then
                0
            else
                1

    /// Applies the flags in fsi.CommandLineArgs to the sweep, runs it into the folder (or that of --out), and prints
    /// the frame. Returns the exit status: 0 when all its points are ok, 1 when not, 2 for bad input, and 130
    /// after a signal.
    let main (commandLine: string array) (folder: string) (sweep: Sweep) : int =
        // Output is UTF-8 whatever the locale says.
        Console.OutputEncoding <- Text.UTF8Encoding false

        try
            let flags = Flags.parse commandLine

            if flags.GetAllResults() |> List.exists _.IsVersion then
                Console.Out.WriteLine $"DimerLd {Running.Provenance.Version}, commit {RunRecord.commit ()}"
                0
            else
                execute flags folder sweep
        with
        | :? ArguParseException as help ->
            Console.Out.WriteLine help.Message
            0
        | :? InputException as mistake -> fail 2 mistake.Message
        | :? MpiException as trouble -> fail 1 trouble.Message
        | :? OperationCanceledException as stopped -> fail 130 stopped.Message
        | :? IOException
        | :? UnauthorizedAccessException as trouble ->
            fail 1 $"Could not write: {trouble.Message.TrimEnd '.'}. Finished work is kept; the same command goes on."
