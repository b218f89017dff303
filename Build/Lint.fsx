/// Checks of the sources that need no test to run.
module internal Lint

#load "Shell.fsx"

open System.Diagnostics
open System.IO
open System.Threading.Tasks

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

/// Runs every check, two at a time and the slowest first, so that one run shows all findings.
let check () : unit =
    let checks =
        [
            for project in Shell.sources [ "*.fsproj" ] do
                $"FSharpLint on %s{project}", fsharpLint project
            "FSharpLint on the scripts", fsharpLint "**/*.fsx"
            "dotnet format", [ "format"; "DimerLd.sln"; "--verify-no-changes"; "--no-restore" ]
            "type check of the scripts", typeCheckScripts ()
            "Fantomas", "fantomas" :: "--check" :: fsharpSources ()
        ]

    let failures = System.Collections.Concurrent.ConcurrentQueue<string>()

    let run (name: string, arguments: string list) =
        let clock = Stopwatch.StartNew()

        try
            Checkout.dotnet arguments
            stdout.WriteLine $"%s{name}: passed in %.0f{clock.Elapsed.TotalSeconds} s"
        with Failure findings ->
            stdout.WriteLine $"%s{name}: FAILED in %.0f{clock.Elapsed.TotalSeconds} s\n%s{findings}"
            failures.Enqueue name

    Parallel.ForEach(checks, ParallelOptions(MaxDegreeOfParallelism = 2), run)
    |> ignore

    if not failures.IsEmpty then
        failwith $"""Findings from: %s{String.concat ", " failures}. The target "format" mends layout."""

let format () : unit =
    Checkout.restoreTools ()
    Shell.dotnet [ "format"; "DimerLd.sln" ]
    Shell.dotnet ("fantomas" :: fsharpSources ())
