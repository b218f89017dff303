/// Uses DimerLd as a newcomer does, in temporary folders with spaces and accents in their names.
module internal Outside

#load "Shell.fsx"

open System
open System.IO

let private example = "Experiments/examples/first-sweep.fsx"

let private feedAtStart = Environment.GetEnvironmentVariable "NUGET_SOURCE"

let private inTempFolder (action: string -> unit) =
    let folder = Directory.CreateTempSubdirectory "dimerld éssai "

    try
        action folder.FullName
    finally
        // Git's objects are read-only, which on Windows prevents their deletion.
        for file in folder.EnumerateFiles("*", SearchOption.AllDirectories) do
            file.IsReadOnly <- false

        folder.Delete(recursive = true)

let private fromPackages (folder: string) =
    printfn "A script on the packages in artifacts/:"
    let feed = Shell.path "artifacts"
    let header = [ $"#i @\"nuget: %s{feed}\""; "#r \"nuget: DimerLd\"" ]

    let isHeader (line: string) =
        line.StartsWith("#load", StringComparison.Ordinal) && line.Contains "Bootstrap/"

    let body =
        File.ReadAllLines(Shell.path example)
        |> List.ofArray
        |> List.filter (isHeader >> not)

    File.WriteAllLines(Path.Combine(folder, "script.fsx"), header @ body)
    // An empty cache shows that the packages bring all that they need, and only this platform's libtorch.
    let cache = Path.Combine(folder, "packages")
    Shell.dotnetIn folder [ ("NUGET_PACKAGES", cache) ] [ "fsi"; "script.fsx" ]

    if Directory.GetDirectories(cache, "libtorch*").Length <> 1 then
        failwith "The packages must fetch exactly one libtorch."

let private fromClone (folder: string) =
    printfn "A script in a fresh clone of the last commit:"

    Checkout.capture folder "git" [ "clone"; "--quiet"; Uri(Checkout.root).AbsoluteUri; "clone" ]
    |> ignore

    let file = Path.Combine(folder, "clone", example)

    // The build has set NUGET_SOURCE if the user had not, and the clone must manage without that help.
    Shell.dotnetIn folder [ ("NUGET_SOURCE", feedAtStart) ] [ "fsi"; file ]

let check () : unit =
    inTempFolder fromPackages
    inTempFolder fromClone
