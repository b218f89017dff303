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

let private requireOneLibtorch (cache: string) =
    if Directory.GetDirectories(cache, "libtorch*").Length <> 1 then
        failwith "Exactly one libtorch must be fetched."

let private fromPackages (folder: string) =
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
    Shell.quietly folder [ ("NUGET_PACKAGES", cache) ] "dotnet" [ "fsi"; "script.fsx" ]

    requireOneLibtorch cache

let private fromClone (folder: string) =
    Checkout.capture folder "git" [ "clone"; "--quiet"; Uri(Checkout.root).AbsoluteUri; "clone" ]
    |> ignore

    let file = Path.Combine(folder, "clone", example)

    // The build has set NUGET_SOURCE if the user had not, and the clone must manage without that help.
    Shell.quietly folder [ ("NUGET_SOURCE", feedAtStart) ] "dotnet" [ "fsi"; file ]

let private installed (folder: string) =
    let inside (name: string) = Path.Combine(folder, name)

    let python =
        Environment.GetEnvironmentVariable "PYTHON"
        |> Option.ofObj
        |> Option.defaultValue "python3"

    // With an empty cache, the command must fetch libtorch itself.
    let variables =
        [
            "NUGET_PACKAGES", inside "packages"
            "PYTHONPATH", inside "python"
            "PATH", String.Join(Path.PathSeparator, inside "tools", Environment.GetEnvironmentVariable "PATH")
        ]

    let run = Shell.quietly folder variables

    run
        "dotnet"
        [
            "tool"
            "install"
            "DimerLd.Tool"
            "--tool-path"
            "tools"
            "--source"
            Shell.path "artifacts"
        ]

    let source =
        $"git+%s{Uri(Checkout.root).AbsoluteUri}#subdirectory=Experiments/Python"

    run
        python
        [
            "-m"
            "pip"
            "install"
            "--no-index"
            "--no-deps"
            "--no-build-isolation"
            "--target"
            "python"
            source
        ]

    // Copies, since beside the sources they would import those.
    for name in [ "test_dimerld.py"; "east.ipynb" ] do
        File.Copy(Shell.path $"Experiments/Python/%s{name}", inside name)

    run python [ "-m"; "unittest"; "test_dimerld" ]
    requireOneLibtorch (inside "packages")

let check () : unit =
    [
        "a script in a fresh clone of the last commit", fromClone
        "the installed command, Python package and notebook", installed
        "a script on the packages in artifacts/", fromPackages
    ]
    |> List.map (fun (name, action) -> name, fun () -> inTempFolder action)
    |> Shell.checkAll
