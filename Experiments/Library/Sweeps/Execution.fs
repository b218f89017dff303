/// The course of one command: it opens the folder, computes points, and writes the tables and the report.
module internal DimerLd.Execution

open System
open System.Collections.Generic
open System.Diagnostics
open System.IO
open System.Threading.Tasks
open Deedle
open DimerLd.Core.Cluster
open DimerLd.Core.Running
open DimerLd.Core.Solving
open DimerLd.ResultFrames
open DimerLd.Tables

/// A command under way.
type Run =
    {
        Declared: Sweep
        Folder: SweepFolder
        World: MpiWorld option
        Threads: int
        /// The folder may have been unable to take them.
        Failures: List<struct (SweepPoint * PointResult)>
    }

type Outcome =
    {
        /// Every point in the folder.
        Frame: Frame<int, string>
        /// Whether those that the sweep declared are ok. The folder may also hold the points of other jobs.
        IsOk: bool
        /// Why any of the tables or the report could not be written.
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

let rowsOf (run: Run) (setups: Setup list) : Row list =
    checkedRows
        [
            for setup in setups ->
                setup,
                [
                    for struct (failed, result) in run.Failures do
                        if failed.Variant = setup.Variant then
                            struct (failed.Point, result)
                    yield! setup.Variant.Folder.Results setup.Sweep.Settings.Method
                ]
                |> List.distinctBy (fun struct (point, _) -> point.Stem)
        ]

let private rows (run: Run) : Row list = rowsOf run (run.Folder.All())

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

/// Checks the sweep, opens its folder and records the command, with any notes on it.
let start (path: string) (notes: (string * string) list) (declared: Sweep) : Run =
    if String.IsNullOrWhiteSpace path then
        Text.refuse "The folder for the results needs a name."

    let asked = Validation.check declared.Fields
    let world = join ()

    let threads =
        defaultArg declared.Fields.Threads (if world.IsSome then 1 else Environment.ProcessorCount)

    let folder = SweepFolder(path, declared.Fields, asked)

    if isFirstRank () then
        if not folder.Root.HasLocks then
            warn "The folder's file system has no locks (flock). Jobs that share it at one time need different points."

        let ranks = world |> Option.fold (fun _ world -> world.Size) 1

        RunRecord.write
            folder
            declared.Fields
            (notes
             @ [ "threads", SweepText.integer threads; "ranks", SweepText.integer ranks ])

    {
        Declared = declared
        Folder = folder
        World = world
        Threads = threads
        Failures = List()
    }

let private stopped (cause: exn) : exn =
    OperationCanceledException("Stopped. The same command goes on from here.", cause)

/// Computes the points that the folder lacks among these. All ranks must ask for the same.
let compute (run: Run) (points: SweepPoint list) : unit =
    use signals = new StopSignals()
    let setups = run.Folder.All()
    let labelsOf = Setup.labels setups
    let labels = readOnlyDict [ for setup in setups -> setup.Variant, labelsOf setup ]

    let queue =
        Array.distinct
            [|
                yield! points
                for setup in setups do
                    for point in setup.Variant.Folder.UncheckedPoints() -> SweepPoint(setup.Variant, point)
            |]

    // The last write of the run reports what stands in the way.
    let saveTable () =
        tryWrite "results.csv" (fun () ->
            use _ = run.Folder.Root.LockTables()

            rows run
            |> results
            |> Results.save (Path.Combine(run.Folder.Path, "results.csv")))
        |> ignore

    let loss = run.World |> Option.map _.Loss

    for lost in Option.toList loss do
        lost.ContinueWith(fun (_: Task) -> signals.Stop()) |> ignore

    try
        Progress.show
            (fun at -> Setup.pointLabel labels[at.Variant] at.Point)
            (run.World |> Option.map _.Rank)
            queue.Length
            (tableKeeper saveTable)
            (fun listener -> SweepRunner(listener, signals.Token).Run(queue, run.Threads, Option.toObj run.World))
        |> run.Failures.AddRange
    with :? OperationCanceledException as cause ->
        saveTable ()

        match loss with
        | Some lost when lost.IsCompleted -> raise (MpiException $"{lost.Result} The same command goes on from here.")
        | _ -> raise (stopped cause)

let private declaredRows (run: Run) (all: Row list) : Row list =
    let asked =
        HashSet
            [
                for at in List.collect Setup.points run.Folder.Asked -> at.Variant, at.Point.Stem
            ]

    all
    |> List.filter (fun row -> asked.Contains((row.Setup.Variant, row.Point.Stem)))

let private writeAll (run: Run) (files: (string * (string -> unit)) list) : string list =
    files
    |> List.filter (fun _ -> isFirstRank ())
    |> List.choose (fun (name, save) -> tryWrite name (fun () -> save (Path.Combine(run.Folder.Path, name))))

let private writeTrajectories (run: Run) : string list =
    use signals = new StopSignals()

    try
        writeAll
            run
            [
                for row in declaredRows run (rows run) ->
                    TrajectoryFiles.name row.Setup row.Point,
                    fun file ->
                        TrajectoryFiles.run row.Setup row.Point signals.Token
                        |> TrajectoryFiles.save file
            ]
    with :? OperationCanceledException as cause ->
        raise (stopped cause)

/// Writes the tables and the report, which can have a table to compare with, and parts that lead it.
let finish (run: Run) (theirs: (string * Frame<int, string>) option) (lead: ReportPart list) : Outcome =
    let ofTrajectories =
        if run.Declared.Fields.Trajectories.IsSome then
            writeTrajectories run
        else
            []

    use _ = run.Folder.Root.LockTables()
    let all = rows run
    let frame = results all

    let ofTables =
        writeAll
            run
            [
                "results.csv", fun file -> Results.save file frame
                "errors.csv", fun file -> Results.save file (errors all)
                "history.csv", fun file -> Results.save file (history all)
                "branches.csv", fun file -> Results.save file (losingBranches all)
                for name, frameOf in
                    run.Folder.Asked
                    |> List.collect (_.Sweep >> SpatialFrames.files)
                    |> List.distinctBy fst do
                    name, fun file -> Results.save file (frameOf (SpatialFrames.load all))
                "report.html", fun file -> SweepReport.save file run.Declared all theirs lead
            ]

    {
        Frame = frame
        IsOk = declaredRows run all |> List.forall (fun row -> row.Result.Status = Status.Ok)
        Unwritten =
            match ofTables @ ofTrajectories with
            | [] -> None
            | files ->
                Some(
                    "Could not write "
                    + String.concat ", " files
                    + ". Finished points are kept, and the same command writes the rest."
                )
    }

let run (path: string) (theirs: (string * Frame<int, string>) option) (declared: Sweep) : Outcome =
    let run = start path [] declared
    compute run (List.collect Setup.points run.Folder.Asked)
    finish run theirs []
