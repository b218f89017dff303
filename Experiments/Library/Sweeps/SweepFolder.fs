namespace DimerLd

open System.Collections.Generic
open System.IO
open DimerLd.Core.Running
open DimerLd.Tables

/// A sweep's folder. It holds the points of its first setup itself, and those of each other in a folder under axes/.
/// Making one refuses a sweep that does not belong with the work that is there.
[<Sealed>]
type internal SweepFolder(path: string, declared: SweepFields, asked: SweepFields list) =
    static let libraries =
        [|
            typeof<unit>.Assembly
            typeof<Sweep>.Assembly
            typeof<RunFolder>.Assembly
            typeof<Networks.WindowNetwork>.Assembly
        |]

    let root, axes = RunFolder path, Path.Combine(path, "axes")
    let known = Dictionary<string, Setup>()
    let identity (sweep: SweepFields) = readOnlyDict (SweepText.identity sweep)

    let definition (setup: Setup) (size: int) =
        Definition.Of(setup.Variant.ModelAt size, setup.Variant.Settings)

    // The names of the steps say all about any other pipeline, however it is written.
    let ownSteps =
        lazy
            (if (SweepText.pipeline asked.Head).HasOwnSteps then
                 PipelineCode.Of(declared.Settings.Learn, libraries)
             else
                 null)

    let openAs (folder: RunFolder) (sweep: SweepFields) =
        folder.Open(identity sweep, SweepText.methodName (Setup.sampler sweep))

    let check (sizes: int list) (setup: Setup) =
        openAs setup.Variant.Folder setup.Sweep
        setup.Variant.Folder.CheckCode(sizes, definition setup, ownSteps.Value)

    /// The setup that an earlier run, or another job, has stored somewhere.
    let stored (place: string) =
        let folder = RunFolder place

        let sizes =
            if Seq.isEmpty folder.Sizes then
                declared.Sizes
            else
                List.ofSeq (Seq.sort folder.Sizes)

        let parameters = defaultArg (Option.ofObj (folder.Setting "parameters")) ""

        match Setup.tryStored { declared with Sizes = sizes } parameters (Option.ofObj (folder.Setting "time")) with
        | Some sweep when folder.Setting "model" = sweep.Model.Name -> Setup.create (Some folder) (Setup.resolved sweep)
        | _ ->
            // This names the setting that differs.
            openAs folder asked.Head
            Text.refuse $"The folder {Text.quote place} holds results of another model; choose another folder."

    let all () =
        let others =
            if Directory.Exists axes then
                Directory.GetDirectories axes
            else
                [||]

        [
            for place in path :: List.ofArray (Array.sort others) do
                if
                    not (known.ContainsKey place)
                    && File.Exists(Path.Combine(place, "settings.json"))
                then
                    known[place] <- stored place

                if known.ContainsKey place then
                    known[place]
        ]

    let setups =
        // A faulty observable is refused before anything is written.
        for sweep in asked do
            List.iter (definition (Setup.create None sweep) >> ignore) sweep.Sizes

        root.Create(identity asked.Head)

        let own =
            [
                for sweep in asked do
                    let place = SweepFolder.PlaceOf(path, sweep)
                    known[place] <- Setup.create (Some(RunFolder place)) sweep
                    known[place]
            ]

        let isOwn = HashSet own

        for setup in List.distinct (all () @ own) do
            check (if isOwn.Contains setup then declared.Sizes else []) setup

        own

    /// Where a folder that has its settings keeps the points of a setup.
    static member PlaceOf(path: string, sweep: SweepFields) : string =
        let settings, root = Map(SweepText.identity sweep), RunFolder path

        if
            [ "parameters"; "time" ]
            |> List.forall (fun name -> Option.ofObj (root.Setting name) = settings.TryFind name)
        then
            path
        else
            Path.Combine(
                path,
                "axes",
                (match Setup.fileName sweep with
                 | "" -> "default"
                 | name -> name)
            )

    member _.Path: string = path

    /// What holds the settings, and the lock on the tables.
    member _.Root: RunFolder = root

    /// The setups of this run.
    member _.Asked: Setup list = setups

    /// Every setup that it has by now. Other jobs may be adding some.
    member _.All() : Setup list = lock known all
