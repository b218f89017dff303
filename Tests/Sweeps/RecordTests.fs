/// The command dimerld, and what a folder says of the commands that made it.
module DimerLd.Tests.Sweeps.RecordTests

open System
open System.IO
open System.Text.Json.Nodes
open System.Text.RegularExpressions
open Deedle
open Expecto
open DimerLd
open DimerLd.Tests.Exact.Specimens
open DimerLd.Tests.Support
open DimerLd.Tests.Sweeps.Runs

let private tool =
    Repository.path "Experiments/Tool/bin/Release/net10.0/DimerLd.Tool.dll"

let private onlyRecord (folder: string) : JsonNode =
    JsonNode.Parse(File.ReadAllText(Array.exactlyOne (Directory.GetFiles(Path.Combine(folder, "runs")))))

[<Tests>]
let tests: Test =
    testList
        "Sweeps.Records"
        [
            test "the recorded command gives the same numbers in an empty folder" {
                if OperatingSystem.IsWindows() then
                    skiptest "The command is quoted for a POSIX shell."

                use first = new TempFolder()
                use second = new TempFolder()
                Guides.save (first.File "Ann's $1.guide") (Guides.escapeRate 0.1)

                let flags =
                    "--model east --param c=0.4 --sizes 6 --s -0.5 --seed 3 --threads 1 --out r --guide".Split ' '

                Command.create "dotnet" [ tool; yield! flags; "Ann's $1.guide" ]
                |> Command.inFolder first.Path
                |> Command.succeed
                |> ignore

                let record = onlyRecord (first.File "r")

                Expect.stringContains
                    (record["rules"].["east c=0.4 at L = 6"].[2].ToString())
                    "11 -> 10 at rate 0.6"
                    "the rules"

                Command.create "bash" [ "-c"; $"""dimerld() {{ dotnet "$TOOL" "$@"; }}; %O{record["command"]}""" ]
                |> Command.withVariable "TOOL" tool
                |> Command.inFolder second.Path
                |> Command.succeed
                |> ignore

                let again = Results.load (second.File "r")

                Expect.equal
                    (numbers again, texts "method" again)
                    (numbers (Results.load (first.File "r")), [ "tps" ])
                    "the row"
            }

            test "a script is recorded by its full path" {
                let script = Repository.path "Experiments/sweep.fsx"

                let started =
                    [
                        "/sdk/fsi.dll"
                        "--preferreduilang:en"
                        Path.GetRelativePath(".", script)
                        "--s"
                        "1"
                    ]

                Expect.equal (RunRecord.command started) [ "dotnet"; "fsi"; script; "--s"; "1" ] "the command"
            }

            test "--version, the citation and the Python package name one version" {
                let printed =
                    (Command.create "dotnet" [ tool; "--version" ] |> Command.succeed).Output.Trim()

                let found =
                    Regex.Match(printed, @"^DimerLd (\d+\.\d+\.\d+), commit [0-9a-f]{40}(-dirty)?$")

                Expect.isTrue found.Success printed
                let version = found.Groups[1].Value
                Expect.contains (File.ReadLines(Repository.path "CITATION.cff")) $"version: %s{version}" "the citation"

                Expect.contains
                    (File.ReadLines(Repository.path "Experiments/Python/pyproject.toml"))
                    $"version = \"%s{version}\""
                    "Python"
            }

            test "a search for transitions has one record, and its powers are in the table" {
                use folder = new TempFolder()

                let found =
                    Transitions.find folder.Path (flagged "--model east --param c=0.4,0.5 --sizes 6,8 --s 0.002,0.3")

                let record = onlyRecord folder.Path

                Expect.equal
                    (record["search"].ToString(), record["sizes"].ToString())
                    ("transitions", "6, 8")
                    "the record"

                Expect.equal (floats "c" found) [ 0.4; 0.4; 0.5; 0.5 ] "the rows"
                let small, large = found.Rows[2], found.Rows[3]
                expectRelative 1e-9 large?power (log (large?s_c / small?s_c) / log (8.0 / 6.0)) "the power"
            }

            test "the terms in errors.csv add up to each row's errors" {
                use folder = new TempFolder()
                let frame = Sweep.run folder.Path declared
                let terms = Sweep.errors folder.Path

                Expect.equal
                    (List.ofSeq terms.ColumnKeys)
                    [ "model"; "L"; "s"; "parameters"; "time"; "of"; "term"; "size" ]
                    "the columns"

                Expect.isFalse (List.contains "total" (texts "term" terms)) "all have names"

                for row, quantity in Seq.allPairs frame.Rows.Values [ "theta"; "k" ] do
                    let own =
                        terms.Rows.Values
                        |> Seq.filter (fun term -> term?s = row?s && term.GetAs<string> "of" = quantity)

                    expectRelative
                        1e-6
                        (sqrt (own |> Seq.sumBy (fun term -> term?size ** 2.0)))
                        (row.GetAs<float>(quantity + "_err"))
                        quantity

                Expect.stringContains (File.ReadAllText(folder.File "report.html")) "largest of k" "the report"
            }

            test "the printed table has the gap" {
                Expect.stringContains
                    (Results.format (Sweep.evaluate (flagged "--model east --s 0 --gap")))
                    "gap"
                    "the table"
            }
        ]
