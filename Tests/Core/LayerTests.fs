/// The core's folders use each other in one direction only.
module DimerLd.Tests.Core.LayerTests

open System.IO
open System.Text.RegularExpressions
open Expecto
open DimerLd.Tests.Support

let private layers =
    "Base Verdicts Lattices Models Guides Exact Sampling Learning Phases Engines Solving Running Dimers".Split ' '

let private captures (pattern: string) (text: string) =
    [
        for found in Regex.Matches(text, pattern, RegexOptions.Multiline) -> found.Groups[1].Value
    ]

/// Each use of a type from a later folder, given the folder and the text of every file.
let private backwardUses (files: (string * string) list) =
    let code =
        files
        |> List.map (fun (folder, text) -> folder, Regex.Replace(text, "//.*", ""))

    let namespaceOf = captures @"^namespace ([\w.]+);" >> List.exactlyOne
    let rank (folder: string) = Array.findIndex ((=) folder) layers

    let types =
        [
            for folder, text in code do
                for name in captures @"^\w[\w ]*? (?:class|struct|enum|interface|record(?! struct)) (\w+)" text ->
                    folder, namespaceOf text, name
        ]

    [
        for folder, text in code do
            let own, imported = namespaceOf text + ".", captures @"^using ([\w.]+);" text
            let words = Set(captures @"(?<![\w.])([A-Z]\w+)" text)

            for home, space, name in types do
                let isInScope = own.StartsWith(space + ".") || List.contains space imported
                let isQualified = text.Contains $"%s{Array.last (space.Split '.')}.%s{name}"

                if rank home > rank folder && (isQualified || (isInScope && words.Contains name)) then
                    $"%s{folder} uses %s{home}'s %s{name}"
    ]

[<Tests>]
let tests: Test =
    testList
        "layers"
        [
            test "no folder of the core uses a later one, so they form no cycle" {
                let root = Repository.path "Core/DimerLd.Core"

                let files =
                    [
                        for file in Directory.GetFiles(root, "*.cs", SearchOption.AllDirectories) do
                            match Path.GetRelativePath(root, file).Split(Path.DirectorySeparatorChar)[0] with
                            | "bin"
                            | "obj" -> ()
                            | folder -> folder, File.ReadAllText file
                    ]

                Expect.equal (Set(List.map fst files)) (Set layers) "the folders"
                Expect.equal (backwardUses files) [] "uses of later folders"
            }

            test "a cycle is noticed" {
                let files =
                    [
                        "Models", "using Core.B;\nnamespace Core.A;\ninternal sealed class Low(High high);"
                        "Solving", "using Core.A;\nnamespace Core.B;\ninternal sealed record High(Low Low);"
                    ]

                Expect.equal (backwardUses files) [ "Models uses Solving's High" ] "the use"
            }
        ]
