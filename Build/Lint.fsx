/// Checks of the sources that need no test to run.
module internal Lint

#load "Shell.fsx"

open System.IO

let private fsharpSources () =
    Shell.sources [ "*.fs"; "*.fsi"; "*.fsx" ]

let private fsharpLint (target: string) = [ "fsharplint"; "lint"; target ]

/// Loading all the users' scripts into one checks them for the price of one start of fsi.
let private typeCheckScripts () =
    let all = Shell.path ".build/scripts.fsx"

    let scripts =
        Shell.sources [ "*.fsx"; ":!build.fsx"; ":!Build/"; ":!Experiments/Bootstrap/" ]

    File.WriteAllLines(all, [ for script in scripts -> $"#load \"../%s{script}\"" ])
    // Warning 221 is about file names with hyphens, which matter only because the scripts are loaded here.
    [ "fsi"; "--typecheck-only"; "--warnaserror"; "--nowarn:221"; all ]

let check () : unit =
    [
        for project in Shell.sources [ "*.fsproj"; ":!Experiments/Tool/" ] do
            $"FSharpLint on %s{project}", fsharpLint project
        "FSharpLint on the scripts", fsharpLint "**/*.fsx"
        "type check of the scripts", typeCheckScripts ()
        // As a project it would have the whole library checked again.
        "FSharpLint on the tool", fsharpLint "Experiments/Tool/Program.fs"
        // The build has run the analyzers already, with warnings as errors.
        "dotnet format style (the target format mends it)",
        [ "format"; "style"; "DimerLd.sln"; "--verify-no-changes"; "--no-restore" ]
        "dotnet format whitespace (the target format mends it)",
        [ "format"; "whitespace"; "."; "--folder"; "--verify-no-changes" ]
        "Fantomas (the target format mends it)", "fantomas" :: "--check" :: fsharpSources ()
    ]
    |> List.map (fun (name, arguments) -> name, fun () -> Checkout.dotnet arguments)
    |> Shell.checkAll

let format () : unit =
    Checkout.restoreTools ()
    Shell.dotnet [ "format"; "DimerLd.sln" ]
    Shell.dotnet ("fantomas" :: fsharpSources ())
