/// Holds the public API to its listing in Build/Api, so that every change to it shows in a diff.
module DimerLd.Tests.Toolchain.ApiTests

open System.IO
open System.Reflection
open System.Xml.Linq
open Expecto
open PublicApiGenerator
open DimerLd.Tests.Support

let private assemblies = [ "DimerLd.Core"; "DimerLd.Networks"; "DimerLd" ]

let private fileOf (assembly: string) : string =
    Repository.path $"Build/Api/%s{assembly}.txt"

let private listing (assembly: string) : string =
    let options =
        ApiGeneratorOptions(
            IncludeAssemblyAttributes = false,
            ExcludeAttributes =
                [|
                    "Microsoft.FSharp.Core.CompilationMappingAttribute"
                    "System.Diagnostics.DebuggerDisplayAttribute"
                |]
        )

    Assembly.Load(assembly).GeneratePublicApi(options).ReplaceLineEndings "\n"
    + "\n"

/// What the build target "api" runs.
let writeListings () : int =
    for assembly in assemblies do
        File.WriteAllText(fileOf assembly, listing assembly)

    0

[<Tests>]
let tests: Test =
    testList
        "Toolchain.Api"
        [
            for assembly in assemblies do
                test $"%s{assembly} is as listed" {
                    Expect.equal
                        (listing assembly)
                        (File.ReadAllText(fileOf assembly).ReplaceLineEndings "\n")
                        "The public API has changed. If that is meant, run: dotnet fsi build.fsx api"
                }

                test $"every public type of %s{assembly} has a doc comment" {
                    let loaded = Assembly.Load assembly

                    let documented =
                        [
                            for entry in
                                XDocument.Load(Path.ChangeExtension(loaded.Location, "xml")).Descendants "member" do
                                if entry.Value.Trim() <> "" then
                                    entry.Attribute("name").Value
                        ]

                    let bare =
                        [
                            for exported in loaded.GetExportedTypes() do
                                if
                                    not (exported.IsNested || exported.Name.StartsWith '<')
                                    && not (List.contains $"T:%s{exported.FullName}" documented)
                                then
                                    exported.FullName
                        ]

                    Expect.isEmpty bare $"%A{bare} have none."
                }

            test "the notices name every package that the libraries reference" {
                let notices = File.ReadAllText(Repository.path "THIRD-PARTY-NOTICES.md")

                for project in [ "Core/DimerLd.Core"; "Core/DimerLd.Networks"; "Experiments/Library" ] do
                    for package in File.ReadLines(Repository.path $"%s{project}/paket.references") do
                        Expect.stringContains notices package "a package"

                for bundled in [ "oneMKL"; "libgomp" ] do
                    Expect.stringContains notices bundled "a part of libtorch"
            }
        ]
