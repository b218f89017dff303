/// The scripts that users run, under fsi.
module DimerLd.Tests.Sweeps.ScriptTests

open System.IO
open Deedle
open Expecto
open DimerLd
open DimerLd.Tests.Exact.Specimens
open DimerLd.Tests.Support

let private runIn (folder: TempFolder) (script: string) (flags: string list) =
    Command.script $"Experiments/%s{script}" flags |> Command.inFolder folder.Path

[<Tests>]
let tests: Test =
    testList
        "scripts"
        [
            test "sweep.fsx learns, samples, compares and reports" {
                use folder = new TempFolder()
                // Lanczos values from a separate program, as a spreadsheet with decimal commas saves them.
                let theirs =
                    folder.Write(
                        "theirs.csv",
                        "L;s;k;theta\n6;−1;0,84591472080;0,51995119816\n6;1;0,01770774417;-0,10293318557\n"
                    )

                let ended =
                    runIn folder "sweep.fsx" [ "--sizes"; "6"; "--s"; "-1,1"; "--compare"; theirs ]
                    |> Command.succeed

                let ours = Results.load (folder.File "results/activity")
                Expect.equal (Runs.texts "status" ours) [ "ok"; "ok" ] "the statuses"

                for row in (Results.compare (Results.load theirs) ours).Rows.Values do
                    expectWithin 4.0 row?k_sigmas 0.0 "k, in standard errors,"
                    expectWithin 4.0 row?theta_sigmas 0.0 "θ, in standard errors,"
                    Expect.isLessThanOrEqual row?k_ours_err (0.01 * row?k_ours) "the error of k"

                Expect.stringContains ended.Output "Ours minus theirs.csv" "the differences are printed"

                Expect.contains
                    (Runs.texts "step" (Sweep.history (folder.File "results/activity")))
                    "classify"
                    "the history"

                Expect.isTrue (File.Exists(folder.File "results/activity/report.html")) "the report"
            }

            test "sweep.fsx answers bad input with one line and status 2" {
                use folder = new TempFolder()
                let ended = runIn folder "sweep.fsx" [ "--sizes=5" ] |> Command.run

                Expect.equal
                    (ended.ExitCode, ended.Errors.Trim())
                    (2, "Dimers need an even L of at least 4, not L = 5.")
                    "the answer"

                Expect.isEmpty (Directory.GetFileSystemEntries folder.Path) "nothing is written"
            }

            test "the Slurm array script computes its own field" {
                use folder = new TempFolder()

                [
                    "SLURM_ARRAY_TASK_ID", "7"
                    "SLURM_CPUS_PER_TASK", "1"
                    "SIZES", "4"
                    "ERROR", "0.02"
                    "OUT", folder.Path
                ]
                |> List.fold
                    (fun command (name, value) -> Command.withVariable name value command)
                    (Command.create "bash" [ "Experiments/cluster/array.sbatch" ])
                |> Command.succeed
                |> ignore

                Expect.equal (List.ofSeq (Results.load folder.Path)?s.Values) [ -0.3 ] "the field"
            }

            for script, product in [ "pipelines.fsx", "L8.guide"; "own-model.fsx", "results/discs.html" ] do
                test $"the example %s{script} runs" {
                    use folder = new TempFolder()
                    let ended = runIn folder $"examples/%s{script}" [] |> Command.succeed
                    Expect.isFalse (ended.Output.Contains "unconverged") ended.Output
                    Expect.isTrue (File.Exists(folder.File product)) product
                }

            test "the C# example finds the exact k" {
                let program =
                    Repository.path "Experiments/examples/csharp/bin/Release/net10.0/OnePoint.dll"

                let words =
                    (Command.create "dotnet" [ program; "4"; "-0.5"; "0.01" ] |> Command.succeed)
                        .Output.Split([| ' '; '=' |])

                expectWithin (4.0 * float words[5]) (float words[3]) 0.52569259620 "k"
            }
        ]
