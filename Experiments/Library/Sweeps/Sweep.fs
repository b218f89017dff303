namespace DimerLd

open System
open System.Diagnostics
open System.IO
open System.Threading.Tasks
open Deedle
open DimerLd.Core.Cluster
open DimerLd.Core.Running
open DimerLd.Core.Solving
open DimerLd.Tables

module internal Execution =
    /// Every point in the folder, and why any of its tables or its report could not be written.
    type Outcome =
        {
            Rows: ResultFrames.Row list
            Frame: Frame<int, string>
            Unwritten: string option
        }

    let private warn (message: string) : unit =
        Console.Error.WriteLine("Warning: " + message)

    /// Tables and reports are made from the stored points, so one that cannot be written loses nothing.
    let private tryWrite (name: string) (write: unit -> unit) : string option =
        try
            write ()
            None
        with
        | :? IOException
        | :? UnauthorizedAccessException
        | :? Core.InputException as trouble -> Some $"{name} ({trouble.Message.TrimEnd '.'})"

    let private collect (folder: RunFolder) (sweep: SweepFields) (failures: StoredPoint seq) : ResultFrames.Row list =
        [ for failure in failures -> struct (failure.Point, failure.Result) ]
        @ List.ofSeq (folder.Results sweep.Settings.Method)
        |> List.distinctBy (fun struct (point, _) -> point)
        |> ResultFrames.checkedRows sweep.Model

    /// Keeps results.csv current while points finish, in at most a twentieth of the time.
    let private tableKeeper (save: unit -> unit) : unit -> unit =
        let clock = Stopwatch.StartNew()
        let due = ref 0.0

        fun () ->
            lock clock (fun () ->
                let began = clock.Elapsed.TotalSeconds

                if began >= due.Value then
                    save ()
                    due.Value <- began + 20.0 * (clock.Elapsed.TotalSeconds - began))

    let pointsOf (sweep: SweepFields) : Point array =
        [| for size, s in List.allPairs sweep.Sizes sweep.Fields -> Point(size, s) |]

    let isFirstRank () : bool =
        MpiWorld.TryJoin()
        |> Option.ofObj
        |> Option.forall (fun world -> world.Rank = 0)

    let private join () : MpiWorld option =
        let world = Option.ofObj (MpiWorld.TryJoin())
        let launch = MpiLaunch.OfThisProcess()

        if world.IsNone && not (isNull launch) then
            warn (
                "The environment names several tasks, but no MPI connects them, so this process works alone. "
                + $"To share the work, give srun --mpi=pmix or --mpi=pmi2. {MpiLaunch.SwitchVariable}=off hides this."
            )

        world

    let private record (folder: RunFolder) (sweep: SweepFields) (threads: int) (ranks: int) : unit =
        if not folder.HasLocks then
            warn "The folder's file system has no locks (flock). Jobs that share it at one time need different points."

        folder.RecordRun(
            readOnlyDict (
                SweepText.all sweep
                @ [ "threads", SweepText.integer threads; "ranks", SweepText.integer ranks ]
            )
        )

    /// Computes the points, and returns the failures.
    let private compute
        (folder: RunFolder)
        (sweep: SweepFields)
        (threads: int)
        (world: MpiWorld option)
        (saveTable: unit -> unit)
        : StoredPoint seq =
        use signals = new StopSignals()

        let points =
            Array.append (pointsOf sweep) (folder.UncheckedPoints()) |> Array.distinct

        let loss = world |> Option.map _.Loss

        for lost in Option.toList loss do
            lost.ContinueWith(fun (_: Task) -> signals.Stop()) |> ignore

        try
            Progress.show (world |> Option.map _.Rank) points.Length (tableKeeper saveTable) (fun listener ->
                SweepRunner(folder, Func<int, _> sweep.Model.Build, sweep.Settings, listener, signals.Token)
                    .Run(points, threads, Option.toObj world))
        with :? OperationCanceledException as stopped ->
            saveTable ()

            match loss with
            | Some lost when lost.IsCompleted ->
                raise (MpiException $"{lost.Result} The same command goes on from here.")
            | _ -> raise (OperationCanceledException("Stopped. The same command goes on from here.", stopped))

    /// The report, if one is wanted, can have a table to compare with, and parts that lead it.
    let run
        (path: string)
        (report: ((string * Frame<int, string>) option * ReportPart list) option)
        (declared: Sweep)
        : Outcome =
        if String.IsNullOrWhiteSpace path then
            Text.refuse "The folder for the results needs a name."

        let sweep = Validation.check declared.Fields
        let world = join ()

        let threads =
            defaultArg sweep.Threads (if world.IsSome then 1 else Environment.ProcessorCount)

        let folder = FolderOpening.openFor path sweep

        if isFirstRank () then
            record folder sweep threads (world |> Option.fold (fun _ world -> world.Size) 1)

        // The last write of the run reports what stands in the way.
        let saveTable () =
            tryWrite "results.csv" (fun () ->
                use _ = folder.LockTables()

                collect folder sweep []
                |> ResultFrames.results sweep
                |> Results.save (Path.Combine(path, "results.csv")))
            |> ignore

        let failures = compute folder sweep threads world saveTable
        use _ = folder.LockTables()
        let rows = collect folder sweep failures
        let frame = ResultFrames.results sweep rows

        let unwritten =
            [
                "results.csv", fun file -> Results.save file frame
                "history.csv", fun file -> Results.save file (ResultFrames.history sweep.Model rows)
                "branches.csv", fun file -> Results.save file (ResultFrames.losingBranches sweep rows)
                for name, frameOf in SpatialFrames.files sweep do
                    name, fun file -> Results.save file (frameOf sweep.Model (SpatialFrames.load folder rows))
                for theirs, lead in Option.toList report do
                    "report.html", fun file -> SweepReport.save file (Sweep sweep) folder rows theirs lead
            ]
            |> List.filter (fun _ -> isFirstRank ())
            |> List.choose (fun (name, save) -> tryWrite name (fun () -> save (Path.Combine(path, name))))

        {
            Rows = rows
            Frame = frame
            Unwritten =
                if unwritten.IsEmpty then
                    None
                else
                    let files = String.concat ", " unwritten
                    Some $"Could not write {files}. Finished points are kept, and the same command writes the rest."
        }

/// Runs sweeps and reads their folders.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Sweep =
    /// Computes what the folder still lacks, writes results.csv and report.html there, and returns a frame of every
    /// point in the folder. Bad input raises DimerLd.Core.InputException, and a signal OperationCanceledException.
    /// A table or report that cannot be written raises IOException, once all else is done.
    let run (folder: string) (sweep: Sweep) : Frame<int, string> =
        match Execution.run folder (Some(None, [])) sweep with
        | { Unwritten = Some trouble } -> raise (IOException trouble)
        | outcome -> outcome.Frame

    /// Computes a sweep in this process and returns its frame. It prints and stores nothing, so it cannot be resumed.
    let evaluate (sweep: Sweep) : Frame<int, string> =
        let valid = Validation.check sweep.Fields


        // A faulty observable is refused, as it is before a folder is made.
        for size in valid.Sizes do
            let model = valid.Model.Build size
            Probes.Values(model, valid.Settings.ObservablesFor model) |> ignore

        use signals = new StopSignals()
        let threads = defaultArg valid.Threads Environment.ProcessorCount

        SweepRunner.Evaluate(Execution.pointsOf valid, (fun size -> valid.Model.Build size), valid.Settings, threads, signals.Token)
        |> ResultFrames.checkedRows valid.Model
        |> ResultFrames.results valid

    /// The guide under which a stored point was sampled.
    let guide (folder: string) (size: int) (s: float) : Guide =
        Guides.load (RunFolder(folder).GuidePath(Point(size, SweepText.tidy s)))

    /// One row for each round of learning in a finished folder.
    let history (folder: string) : Frame<int, string> =
        Results.load (Path.Combine(folder, "history.csv"))

    /// The phases that lost to those in the results of a finished folder.
    let losingBranches (folder: string) : Frame<int, string> =
        Results.load (Path.Combine(folder, "branches.csv"))

    let private spatial (name: string) (need: string) (folder: string) : Frame<int, string> =
        if Directory.Exists folder && not (File.Exists(Path.Combine(folder, name))) then
            Text.refuse $"The folder {Text.quote folder} has no {name}, which needs {need}."

        Results.load (Path.Combine(folder, name))

    /// The mean occupation of each site by each state, in the middle of tilted trajectories, from a finished folder.
    let profiles (folder: string) : Frame<int, string> =
        spatial "profiles.csv" "a model whose sites are not all alike" folder

    /// The connected two-point correlations by distance, from a finished folder.
    let correlations (folder: string) : Frame<int, string> =
        spatial "correlations.csv" "a sweep with the line correlations" folder

    /// The structure factors by wave vector, from a finished folder.
    let structureFactors (folder: string) : Frame<int, string> =
        spatial "structure.csv" "a sweep with the line correlations" folder

    /// Configurations at equal times along one tilted trajectory of a stored point.
    let trajectory (folder: string) (model: ModelFamily) (size: int) (s: float) : Configuration list =
        let built = model.Build size
        let stored = RunFolder(folder).Load(Point(size, SweepText.tidy s), built)

        if stored.Fingerprint <> built.Fingerprint then
            Text.refuse $"The folder {Text.quote folder} holds results of another model."

        List.ofSeq stored.Result.Trajectory
