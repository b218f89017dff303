module DimerLd.Tests.PaperScriptTests

open System.IO
open Deedle
open Expecto
open DimerLd
open DimerLd.Tests.Support

let private paper (arguments: string list) =
    Command.script "Experiments/paper.fsx" arguments

[<Tests>]
let tests: Test =
    testList
        "Paper.Script"
        [
            test "one panel writes its table and the report" {
                use folder = new TempFolder()
                paper [ "--figure=1"; "--out"; folder.Path ] |> Command.succeed |> ignore
                let sites = Results.load (folder.File "fig1.csv")
                let changed = sites |> Frame.filterRowValues (fun site -> site?before <> site?after)
                Expect.equal (sites.RowCount, changed.RowCount) (36, 4) "A flip changes four of the 36 sites."
                Expect.equal (Directory.GetFiles(folder.Path, "fig*").Length) 1 "No other panel ran."

                Expect.stringContains
                    (File.ReadAllText(folder.File "report.html"))
                    "Figure 1"
                    "The report has the panel."
            }

            test "an unknown panel is refused in one line, and nothing is written" {
                use folder = new TempFolder()
                let finished = paper [ "--figure"; "4a"; "--out"; folder.File "out" ] |> Command.run
                Expect.equal finished.ExitCode 2 finished.Errors
                Expect.isMatch finished.Errors @"\AThere is no panel '4a'.*\n\z" "One line names the cause."
                Expect.isEmpty (Directory.GetFileSystemEntries folder.Path) "Nothing is written."
            }
        ]
