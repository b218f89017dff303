/// Real processes that are stopped, starved of disk, or run side by side, against one that is left alone.
module DimerLd.Tests.Sweeps.ProcessTests

open System
open System.IO
open System.Threading
open Deedle
open Expecto
open DimerLd
open DimerLd.Tests.Support
open DimerLd.Tests.Sweeps.Runs

let private command (folder: string) (flags: string list) =
    Command.self ([ "--child"; "sweep"; "--out"; folder ] @ flags)

let private resultsOf (launch: Command -> Command) (flags: string list) =
    use folder = new TempFolder()
    command folder.Path flags |> launch |> Command.succeed |> ignore
    numbers (Results.load folder.Path)

/// Long enough for several checkpoints, some of them during learning.
let private long (error: float) =
    [ "--sizes=6"; "--s=0.5"; "--guide=learned"; $"--error=%.9f{error}" ]

let private awaitNewCheckpoint (folder: TempFolder) (running: Running) =
    let stamp () =
        File.GetLastWriteTimeUtc(folder.File "points/L6_s0.5.checkpoint")

    let before = stamp ()

    while stamp () = before && not running.Process.HasExited do
        Thread.Sleep 10

/// Makes writes past a size fail. The runtime's own mapping of code would count too, unless it is switched off.
let private withFileLimit (kilobytes: int) (inner: Command) =
    { inner with
        Program = "bash"
        Arguments =
            [
                "-c"
                $"trap '' XFSZ; ulimit -f %d{kilobytes}; exec \"$@\""
                "limited"
                inner.Program
            ]
            @ inner.Arguments
    }
    |> Command.withVariable "DOTNET_EnableWriteXorExecute" "0"

[<Tests>]
let tests: Test =
    testList
        "processes"
        [
            test "a run that is killed, terminated and interrupted ends with the same numbers" {
                use folder = new TempFolder()

                for signal, status in [ "KILL", 137; "TERM", 130; "INT", 130 ] do
                    // A test runner in the background of a shell would hand on an ignored SIGINT.
                    // These runs ask for an error that they cannot reach, so that none ends before its signal.
                    let inner = command folder.Path (long 1e-7)

                    use running =
                        Command.start (
                            Command.create "env" ("--default-signal=INT" :: inner.Program :: inner.Arguments)
                        )

                    awaitNewCheckpoint folder running

                    Command.create "bash" [ "-c"; $"kill -%s{signal} %d{running.Process.Id}" ]
                    |> Command.run
                    |> ignore

                    let ended = running.Wait()
                    Expect.equal ended.ExitCode status ended.Errors

                // How far they got depends on the machine, so both courses end at the error that they have reached.
                command folder.Path (long 0.0007) |> Command.succeed |> ignore
                let row = (Results.load folder.Path).GetRowAt<obj> 0 |> ObjectSeries
                let reached = long (1.001 * row.GetAs<float> "k_err" / row.GetAs<float> "k")
                command folder.Path reached |> Command.succeed |> ignore
                Expect.equal (numbers (Results.load folder.Path)) (resultsOf id reached) "the numbers"
            }

            test "a full disk loses nothing, and the same command then finishes" {
                use folder = new TempFolder()
                let finer = [ "--error=0.005" ]
                command folder.Path [] |> Command.succeed |> ignore
                let before = Results.load folder.Path
                let starved = command folder.Path finer |> withFileLimit 4 |> Command.run
                Expect.equal starved.ExitCode 1 starved.Errors
                Expect.isFalse (starved.Errors.Contains "   at ") $"no stack trace: %s{starved.Errors}"

                Expect.equal
                    ((Results.load folder.Path).GetColumn<float> "k")
                    (before.GetColumn<float> "k")
                    "the earlier results"

                command folder.Path finer |> Command.succeed |> ignore
                Expect.equal (numbers (Results.load folder.Path)) (resultsOf id finer) "the numbers"
            }

            test "separate jobs fill one folder, also where their points overlap" {
                use folder = new TempFolder()

                let jobs =
                    [
                        for fields, windings in [ "-0.5,0.1", "0"; "0.1", "0,1"; "-0.5", "1" ] ->
                            Command.start (command folder.Path [ "--s"; fields; $"--param=wx=%s{windings}" ])
                    ]

                for job in jobs do
                    use running = job
                    let ended = running.Wait()
                    Expect.equal ended.ExitCode 0 ended.Errors

                let together = Sweep.evaluate (flagged "--s -0.5,0.1 --param wx=0,1")
                Expect.equal (numbers (Results.load folder.Path)) (numbers together) "the frame"
            }

            Mpi.testEach "two ranks share points and chains, with the numbers of one process" (fun launch ->
                let flags = [ "--s=-0.5,0.5"; "--param=wx=0,1"; "--error=0.003" ]

                let alone =
                    Sweep.evaluate (Flags.apply (Flags.parse (Array.ofList ("sweep" :: flags))) declared)

                Expect.equal (resultsOf (launch 2) flags) (numbers alone) "the numbers")

            test "flags and output do not depend on the locale" {
                use folder = new TempFolder()

                let inLocale (name: string) =
                    let ended =
                        command (folder.File name) [ "--s=0.25" ]
                        |> Command.withVariable "LC_ALL" name
                        |> Command.succeed

                    Expect.stringContains ended.Output "s = 0.25: k = 0." "the log"
                    numbers (Results.load (folder.File name))

                Expect.equal (inLocale "de_DE.UTF-8") (inLocale "C") "the table"
            }
        ]
