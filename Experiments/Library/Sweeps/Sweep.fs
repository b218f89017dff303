namespace DimerLd

open System
open System.Diagnostics
open System.IO
open System.Runtime.InteropServices
open System.Threading
open Deedle
open DimerLd.Core.Cluster
open DimerLd.Core.Running
open DimerLd.Core.Solving

module internal Execution =
    let private collect (folder: RunFolder) (method: Method) (failures: StoredPoint seq) : ResultFrames.Row list =
        [ for failure in failures -> struct (failure.Point, failure.Result) ]
        @ List.ofSeq (folder.Results method)
        |> List.distinctBy (fun struct (point, _) -> point)
        |> ResultFrames.checkedRows

    /// Keeps results.csv current while points finish, in at most a twentieth of the time.
    let private tableKeeper (save: unit -> unit) : unit -> unit =
        let clock = Stopwatch.StartNew()
        let due = ref 0.0

        fun () ->
            lock clock (fun () ->
                let began = clock.Elapsed.TotalSeconds

                if began >= due.Value then
                    try
                        save ()
                    with :? IOException ->
                        () // The last write of the run reports a full disk.

                    due.Value <- began + 20.0 * (clock.Elapsed.TotalSeconds - began))

    /// The first signal stops the run in good order. A second one ends the process at once, which loses nothing either.
    let private stopOn (signal: PosixSignal) (stop: CancellationTokenSource) =
        PosixSignalRegistration.Create(
            signal,
            fun context ->
                context.Cancel <- not stop.IsCancellationRequested
                stop.Cancel()
        )

    let pointsOf (sweep: SweepFields) : Point array =
        [| for size, s in List.allPairs sweep.Sizes sweep.Fields -> Point(size, s) |]

    let isFirstRank () : bool =
        MpiWorld.TryJoin()
        |> Option.ofObj
        |> Option.forall (fun world -> world.Rank = 0)

    let run (path: string) (theirs: (string * Frame<int, string>) option) (declared: Sweep) : Frame<int, string> =
        if String.IsNullOrWhiteSpace path then
            Tables.Text.refuse "The folder for the results needs a name."

        let sweep = Validation.check declared.Fields
        let world = Option.ofObj (MpiWorld.TryJoin())

        let threads =
            defaultArg sweep.Threads (if world.IsSome then 1 else Environment.ProcessorCount)

        let folder = RunFolder path
        let build = Func<int, _> sweep.Model.Build
        let within (name: string) = Path.Combine(path, name)
        folder.Open(readOnlyDict (SweepText.identity sweep))
        folder.CheckModel build

        if isFirstRank () then
            let ranks = world |> Option.fold (fun _ world -> world.Size) 1

            folder.RecordRun(
                readOnlyDict (
                    SweepText.all sweep
                    @ [ "threads", SweepText.integer threads; "ranks", SweepText.integer ranks ]
                )
            )

        let saveTable () =
            use _ = folder.LockTables()

            collect folder sweep.Settings.Method []
            |> ResultFrames.results sweep.Model
            |> Results.save (within "results.csv")

        use stop = new CancellationTokenSource()
        let points = pointsOf sweep

        let failures =
            use _interrupt = stopOn PosixSignal.SIGINT stop
            use _terminate = stopOn PosixSignal.SIGTERM stop

            try
                Progress.show (world |> Option.map _.Rank) points.Length (tableKeeper saveTable) (fun listener ->
                    SweepRunner(folder, build, sweep.Settings, listener, stop.Token)
                        .Run(points, threads, Option.toObj world))
            with :? OperationCanceledException as stopped ->
                saveTable ()
                raise (OperationCanceledException("Stopped. The same command goes on from here.", stopped))

        use _ = folder.LockTables()
        let rows = collect folder sweep.Settings.Method failures
        let frame = ResultFrames.results sweep.Model rows

        if isFirstRank () then
            Results.save (within "results.csv") frame
            Results.save (within "history.csv") (ResultFrames.history sweep.Model rows)
            Results.save (within "branches.csv") (ResultFrames.losingBranches sweep.Model rows)
            SweepReport.save (within "report.html") (Sweep sweep) folder rows theirs

        frame

/// Runs sweeps and reads their folders.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Sweep =
    /// Computes what the folder still lacks, writes results.csv and report.html there, and returns a frame of every
    /// point in the folder. Bad input raises DimerLd.Core.InputException, and a signal OperationCanceledException.
    let run (folder: string) (sweep: Sweep) : Frame<int, string> = Execution.run folder None sweep

    /// Computes a sweep in this process and returns its frame. It prints and stores nothing, so it cannot be resumed.
    let evaluate (sweep: Sweep) : Frame<int, string> =
        let valid = Validation.check sweep.Fields

        let workers =
            Core.Execution.Workers(defaultArg valid.Threads Environment.ProcessorCount)

        let points = Execution.pointsOf valid

        let solve (index: int) =
            let point = points[index]
            struct (point, Solver.Solve(valid.Model.Build point.Size, point.Field, valid.Settings, workers))

        workers.Map(points.Length, solve, null)
        |> ResultFrames.checkedRows
        |> ResultFrames.results valid.Model

    /// The guide under which a stored point was sampled.
    let guide (folder: string) (size: int) (s: float) : Guide =
        Guides.load (RunFolder(folder).GuidePath(Point(size, SweepText.tidy s)))

    /// One row for each round of learning in a finished folder.
    let history (folder: string) : Frame<int, string> =
        Results.load (Path.Combine(folder, "history.csv"))

    /// The phases that lost to those in the results of a finished folder.
    let losingBranches (folder: string) : Frame<int, string> =
        Results.load (Path.Combine(folder, "branches.csv"))

    /// Configurations at equal times along one tilted trajectory of a stored point.
    let trajectory (folder: string) (model: ModelFamily) (size: int) (s: float) : Configuration list =
        let built = model.Build size
        let stored = RunFolder(folder).Load(Point(size, SweepText.tidy s), built)

        if stored.Fingerprint <> built.Fingerprint then
            Tables.Text.refuse $"The folder {Tables.Text.quote folder} holds results of another model."

        List.ofSeq stored.Result.Trajectory
