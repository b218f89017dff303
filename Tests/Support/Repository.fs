/// The checkout that the tests were built from.
module DimerLd.Tests.Support.Repository

open System.IO

let root: string = Path.GetFullPath(Path.Combine(__SOURCE_DIRECTORY__, "..", ".."))

/// The full path of a file that is named from the root, such as "Experiments/sweep.fsx".
let path (relative: string) : string =
    Path.GetFullPath(Path.Combine(root, relative))

/// The lines that give a script in any folder the library of this checkout.
let scriptHeader: string =
    [ "build.fsx"; "reference.fsx" ]
    |> List.map (fun file -> $"""#load @"{path $"Experiments/Bootstrap/{file}"}" """ + "\n")
    |> String.concat ""
