// dotnet fsi build.fsx [target] [arguments for Expecto]. List the targets with: dotnet fsi build.fsx --list-targets
#r "nuget: Bullseye, 6.1.0"
#load "Experiments/Bootstrap/Checkout.fsx"
#load "Build/Shell.fsx"
#load "Build/Lint.fsx"
#load "Build/Packages.fsx"
#load "Build/Outside.fsx"

open System
open Bullseye

// Whatever follows "test" is for Expecto.
let forBullseye, forExpecto =
    let arguments =
        fsi.CommandLineArgs |> List.ofArray |> List.tail |> List.filter ((<>) "--")

    match List.tryFindIndex ((=) "test") arguments with
    | Some index -> List.splitAt (index + 1) arguments
    | None -> arguments, []

let tests = "Tests/bin/Release/net10.0/DimerLd.Tests.dll"

let test () : unit =
    let plainLog =
        if Console.IsOutputRedirected then
            [ "--no-spinner"; "--colours"; "0" ]
        else
            []

    Shell.dotnet (tests :: plainLog @ forExpecto)

let listApi () : unit = Shell.dotnet [ tests; "--write-api" ]

let targets = Targets()

let target (name: string) (needs: string list) (description: string) (action: unit -> unit) : unit =
    targets.Add(name, description, needs, Action action)

target "build" [] "Restore and build everything" Checkout.buildAll
target "test" [ "build" ] "Run the tests" test
target "lint" [ "build" ] "Check layout, analyzers and lint rules, and type-check the scripts" Lint.check
target "format" [] "Lay out all C# and F# sources" Lint.format
target "api" [ "build" ] "Write the listing of the public API to Build/Api" listApi
target "lock" [] "Resolve paket.dependencies into paket.lock" Packages.updateLock
target "pack" [ "build" ] "Write the NuGet packages to artifacts/" Packages.pack

target
    "outside"
    [ "pack" ]
    "Try the packages, the command, Python and a fresh clone, outside the checkout"
    Outside.check

target "default" [ "build" ] "Same as build" ignore

let colour = if Console.IsOutputRedirected then [ "--no-color" ] else []
targets.RunAndExitAsync(colour @ forBullseye, messageOnly = (fun _ -> true)).Wait()
