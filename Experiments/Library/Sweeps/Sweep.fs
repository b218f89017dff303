namespace DimerLd

open System
open System.IO
open Deedle
open DimerLd.Core.Running
open DimerLd.Tables

/// Runs sweeps and reads their folders.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Sweep =
    /// Computes what the folder still lacks, writes results.csv and report.html there, and returns a frame of every
    /// point in the folder. Bad input raises DimerLd.Core.InputException, and a signal OperationCanceledException.
    /// A table or report that cannot be written raises IOException, once all else is done.
    let run (folder: string) (sweep: Sweep) : Frame<int, string> =
        match Execution.run folder None sweep with
        | { Unwritten = Some trouble } -> raise (IOException trouble)
        | outcome -> outcome.Frame

    /// Computes a sweep in this process and returns its frame. It prints and stores nothing, so it cannot be resumed.
    let evaluate (sweep: Sweep) : Frame<int, string> =
        let setups = Validation.check sweep.Fields |> List.map (Setup.create None)

        // A faulty observable is refused, as it is before a folder is made.
        for setup in setups do
            for model in List.map setup.Variant.ModelAt setup.Sweep.Sizes do
                Probes.Values(model, setup.Variant.Settings.ObservablesFor model) |> ignore

        use signals = new StopSignals()
        let threads = defaultArg sweep.Fields.Threads Environment.ProcessorCount

        let found =
            SweepRunner.Evaluate(Array.ofList (List.collect Setup.points setups), threads, signals.Token)

        let byVariant = Linq.Enumerable.ToLookup(found, fun struct (at, _) -> at.Variant)

        [
            for setup in setups ->
                setup,
                [
                    for struct (at, result) in byVariant[setup.Variant] -> struct (at.Point, result)
                ]
        ]
        |> ResultFrames.checkedRows
        |> ResultFrames.results

    let private withoutAxes (folder: string) (instead: string) : RunFolder =
        if Directory.Exists(Path.Combine(folder, "axes")) then
            Text.refuse $"The folder {Text.quote folder} has more axes than L and s: name the point with {instead}."

        RunFolder folder

    /// The one point of a sweep, as a folder has stored it.
    let private onlyPoint (folder: string) (sweep: Sweep) : Setup * Point =
        let asked = Validation.check sweep.Fields

        match asked |> List.collect (Setup.create None >> Setup.points) with
        | [ only ] when File.Exists(Path.Combine(folder, "settings.json")) ->
            let place = SweepFolder.PlaceOf(folder, asked.Head)

            if not (Directory.Exists place) then
                Text.refuse $"The folder {Text.quote folder} has no points with these parameters and this time."

            let setup = Setup.create (Some(RunFolder place)) asked.Head
            let stored = setup.Variant.Folder

            let point =
                stored.Load(
                    if only.Point.Target.HasValue then
                        only.Point
                    else
                        stored.Find(only.Point.Size, only.Point.Field)
                )

            if point.Fingerprint <> setup.Variant.ModelAt(point.Point.Size).Fingerprint then
                Text.refuse $"The folder {Text.quote folder} holds results of another model."

            setup, point.Point
        | [ _ ] -> Text.refuse $"The folder {Text.quote folder} holds no sweep."
        | points -> Text.refuse $"This needs a sweep of one point, not of {points.Length}."

    /// The guide under which a stored point was sampled, in a folder whose only axes are L and s.
    let guide (folder: string) (size: int) (s: float) : Guide =
        let stored = withoutAxes folder "Sweep.guideOf"
        Guides.load (stored.GuidePath(stored.Find(size, SweepText.tidy s)))

    /// The same in any folder, for a sweep of one point.
    let guideOf (folder: string) (point: Sweep) : Guide =
        let setup, found = onlyPoint folder point
        Guides.load (setup.Variant.Folder.GuidePath found)

    /// Trajectories of a stored point's guided dynamics, as times with their configurations. The sweep has that one
    /// point, and its lines trajectories and frames say how many and how long.
    let trajectories (folder: string) (point: Sweep) : (float * Configuration) list list =
        let setup, found = onlyPoint folder point
        use signals = new StopSignals()

        [
            for moments in TrajectoryFiles.run setup found signals.Token ->
                [ for moment in moments -> moment.Time, moment.State ]
        ]

    /// The named terms of the errors of θ and k in a finished folder. They add in quadrature.
    let errors (folder: string) : Frame<int, string> =
        Results.load (Path.Combine(folder, "errors.csv"))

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

    /// The short sample of a tilted trajectory that a point keeps for the report. Sweep.trajectories makes others.
    let trajectory (folder: string) (model: ModelFamily) (size: int) (s: float) : Configuration list =
        let built = model.Build size
        let points = withoutAxes folder "Sweep.trajectories"
        let stored = points.Load(points.Find(size, SweepText.tidy s), built)

        if stored.Fingerprint <> built.Fingerprint then
            Text.refuse $"The folder {Text.quote folder} holds results of another model."

        List.ofSeq stored.Result.Trajectory
