/// Opens a sweep's folder, once it is sure that the work there and the work to come belong together.
module internal DimerLd.FolderOpening

open System.Collections.Generic
open DimerLd.Core.Running

let private libraries =
    [|
        typeof<unit>.Assembly
        typeof<Sweep>.Assembly
        typeof<RunFolder>.Assembly
        typeof<Networks.WindowNetwork>.Assembly
    |]

/// The names of the steps say all about any other pipeline, however it is written.
let private ownSteps (sweep: SweepFields) : PipelineCode =
    if (SweepText.pipeline sweep).HasOwnSteps then
        PipelineCode.Of(sweep.Settings.Learn, libraries)
    else
        null

let openFor (path: string) (sweep: SweepFields) : RunFolder =
    let known = Dictionary<int, Definition>()

    let definitionOf (size: int) =
        if not (known.ContainsKey size) then
            known[size] <- Definition.Of(sweep.Model.Build size, sweep.Settings)

        known[size]

    // A faulty observable is refused before anything is written.
    List.iter (definitionOf >> ignore) sweep.Sizes
    let folder = RunFolder path
    folder.Open(readOnlyDict (SweepText.identity sweep), SweepText.methodName (Validation.sampler sweep))
    folder.CheckCode(sweep.Sizes, definitionOf, ownSteps sweep)
    folder
