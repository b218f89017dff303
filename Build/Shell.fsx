/// Commands whose output the developer watches.
module internal Shell

#load "../Experiments/Bootstrap/Checkout.fsx"

open System.Diagnostics
open System.IO

let path (relative: string) : string =
    Path.GetFullPath(Path.Combine(Checkout.root, relative))

let dotnetIn (folder: string) (variables: (string * string) list) (arguments: string list) : unit =
    let start = ProcessStartInfo("dotnet", arguments, WorkingDirectory = folder)

    for name, value in variables do
        start.Environment[name] <- value

    use child = Process.Start start
    child.WaitForExit()

    if child.ExitCode <> 0 then
        failwith $"""dotnet %s{String.concat " " (List.truncate 3 arguments)} ended with status %d{child.ExitCode}."""

let dotnet (arguments: string list) : unit = dotnetIn Checkout.root [] arguments

/// The files that match, tracked or new, but not the ignored ones. They are named from the root.
let sources (patterns: string list) : string list =
    let arguments = [ "ls-files"; "-z"; "--cached"; "--others"; "--exclude-standard" ]

    (Checkout.capture Checkout.root "git" (arguments @ patterns)).Split '\000'
    |> Array.filter (path >> File.Exists)
    |> List.ofArray
