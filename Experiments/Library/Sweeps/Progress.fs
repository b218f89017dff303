/// Shows how a sweep is going: bars with the time left on a terminal, and plain lines in a log.
module internal DimerLd.Progress

open System
open System.Collections.Generic
open System.Diagnostics
open Spectre.Console
open DimerLd.Core.Running
open DimerLd.Core.Solving

let private secondsBetweenLogLines = 20.0

let private summary (label: string) (isGivenByK: bool) (result: PointResult) (isNew: bool) =
    let status = ResultFrames.statusName result.Status

    match result.Status with
    | Status.Failed -> $"{label}: {status}. {result.Note}"
    | _ ->
        let cost =
            if isNew then
                FormattableString.Invariant $"{result.Seconds:F1} s"
            else
                "stored"

        let name, value = if isGivenByK then "I", result.Rate else "k", result.K
        FormattableString.Invariant $"{label}: {name} = {value.Value:G6} ± {value.Error:G2}, {status} ({cost})"

let private lines (label: SweepPoint -> string) (prefix: string) (total: int) =
    let sinceLine = Stopwatch.StartNew()
    let finished = ref 0

    let write (line: string) =
        Console.Out.WriteLine(prefix + line)
        sinceLine.Restart()

    { new ISweepListener with
        member _.Working(point, activity, _) =
            if sinceLine.Elapsed.TotalSeconds >= secondsBetweenLogLines then
                write $"{label point}: {activity}"

        member _.Finished(point, result, isNew) =
            finished.Value <- finished.Value + 1
            write $"[{finished.Value}/{total}] {summary (label point) point.Point.Target.HasValue result isNew}"

        member _.Warn message = write message
    }

let private bars (label: SweepPoint -> string) (context: ProgressContext) (total: int) =
    let overall = context.AddTask("All points", maxValue = float total)
    let running = Dictionary<SweepPoint, ProgressTask>()
    let finished = ref 0

    let advance () =
        overall.Value <-
            float finished.Value
            + Seq.sumBy (fun (task: ProgressTask) -> task.Value) running.Values

    { new ISweepListener with
        member _.Working(point, activity, fraction) =
            if not (running.ContainsKey point) then
                running[point] <- context.AddTask(Markup.Escape(label point), maxValue = 1.0)

            running[point].Description <- Markup.Escape $"{label point}: {activity}"
            running[point].Value <- Math.Clamp(fraction, running[point].Value, 0.99)
            advance ()

        member _.Finished(point, result, isNew) =
            if running.ContainsKey point then
                running[point].Value <- 1.0
                running.Remove point |> ignore

            finished.Value <- finished.Value + 1
            AnsiConsole.WriteLine(summary (label point) point.Point.Target.HasValue result isNew)
            advance ()

        member _.Warn message = AnsiConsole.WriteLine message
    }

/// Points report from many threads, and neither display is safe for that.
let private oneAtATime (inner: ISweepListener) (afterResult: unit -> unit) =
    { new ISweepListener with
        member _.Working(point, activity, fraction) =
            lock inner (fun () -> inner.Working(point, activity, fraction))

        member _.Finished(point, result, isNew) =
            lock inner (fun () -> inner.Finished(point, result, isNew))

            if isNew then
                afterResult ()

        member _.Warn message =
            lock inner (fun () -> inner.Warn message)
    }

/// Runs the work under the display that suits the output. Under MPI each rank counts the points that it finishes.
let show
    (label: SweepPoint -> string)
    (rank: int option)
    (total: int)
    (afterResult: unit -> unit)
    (work: ISweepListener -> 'T)
    : 'T =
    match rank with
    | None when not Console.IsOutputRedirected && AnsiConsole.Profile.Capabilities.Interactive ->
        AnsiConsole
            .Progress(AutoClear = true, HideCompleted = true)
            .Columns(
                ProgressBarColumn(Width = 20),
                PercentageColumn(),
                RemainingTimeColumn(),
                TaskDescriptionColumn(Alignment = Justify.Left)
            )
            .Start(Func<ProgressContext, 'T>(fun context -> work (oneAtATime (bars label context total) afterResult)))
    | None -> work (oneAtATime (lines label "" total) afterResult)
    | Some rank -> work (oneAtATime (lines label $"rank {rank} " total) afterResult)
