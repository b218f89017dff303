/// Real processes on disks, under batch systems and among other jobs that do not behave.
module DimerLd.Tests.Sweeps.MachineTests

open System
open System.IO
open System.Threading
open Expecto
open DimerLd
open DimerLd.Core.Cluster
open DimerLd.Tests.Exact.Specimens
open DimerLd.Tests.Support
open DimerLd.Tests.Sweeps.Runs

let private command (folder: string) (flags: string list) =
    Command.self ([ "--child"; "sweep"; "--out"; folder ] @ flags)

let private endless = [ "--sizes=6"; "--error=1e-6"; "--seconds=300" ]

let private awaitFile (path: string) (running: Running) =
    while not (File.Exists path || running.Process.HasExited) do
        Thread.Sleep 10

let private shell (line: string) =
    Command.create "bash" [ "-c"; line ] |> Command.succeed |> ignore

let private detect (variables: (string * string) list) =
    MpiLaunch.Detect(fun name -> variables |> Map.ofList |> Map.tryFind name |> Option.toObj)
    |> Option.ofObj
    |> Option.exists _.IsConnected

let private disks =
    [
        test "a quota that shows only at fsync loses nothing" {
            if not (OperatingSystem.IsLinux() && File.Exists "/usr/bin/cc") then
                skiptest "It needs Linux and a C compiler."

            use tools = new TempFolder()
            use folder = new TempFolder()

            Command.create
                "cc"
                [
                    "-shared"
                    "-fPIC"
                    "-o"
                    tools.File "quota.so"
                    Repository.path "Tests/Sweeps/quota.c"
                ]
            |> Command.succeed
            |> ignore

            let starved (paths: string) =
                command folder.Path [ "--error=0.005" ]
                |> Command.inFolder tools.Path
                |> Command.withVariable "LD_PRELOAD" "./quota.so"
                |> Command.withVariable "QUOTA_FAILS" paths
                |> Command.run

            let contents (pattern: string) =
                Directory.GetFiles(folder.Path, pattern, SearchOption.AllDirectories)
                |> Array.sort
                |> Array.map File.ReadAllBytes

            Sweep.run folder.Path declared |> ignore

            for paths, kept in [ "/L4_s", "L4_s*"; ".part$", "*.csv" ] do
                let before = contents kept
                let ended = starved paths
                Expect.equal ended.ExitCode 1 ended.Errors
                Expect.stringContains (ended.Output + ended.Errors) "quota" "the cause"
                Expect.isTrue (contents kept = before) $"%s{kept} are as they were"

            Expect.stringContains (starved "/runs$").Errors "quota" "a folder's entry counts too"
        }

        test "a table that cannot be replaced fails no point, and the other files are written" {
            use folder = new TempFolder()
            Directory.CreateDirectory(folder.File "results.csv/results.csv") |> ignore
            let trouble = Expect.throwsC (fun () -> Sweep.run folder.Path declared |> ignore) id
            Expect.isTrue (trouble :? IOException && trouble.Message.Contains "results.csv") trouble.Message
            Expect.isTrue (File.Exists(folder.File "report.html")) "the report"

            Directory.Delete(folder.File "results.csv", recursive = true)
            let stored = DimerLd.Core.Running.RunFolder(folder.Path).Results Method.Tps

            Expect.equal [ for struct (_, result) in stored -> result.Note ] [ ""; "" ] "both points are done"
            Expect.equal (texts "status" (Sweep.run folder.Path declared)) [ "ok"; "ok" ] "the table afterwards"
        }

        test "missing locks and an inherited count of tasks are warned of, and the sweep runs" {
            use folder = new TempFolder()
            let plain = command folder.Path [ "--method=exact" ]
            Expect.equal (Command.succeed plain).Errors "" "no warning without a cause"

            let ended =
                plain
                |> Command.withVariable "DOTNET_SYSTEM_IO_DISABLEFILELOCKING" "1"
                |> Command.withVariable "SLURM_STEP_NUM_TASKS" "4"
                |> Command.succeed

            Expect.stringContains ended.Errors "no locks" "the warning"
            Expect.stringContains ended.Errors "works alone" "the warning"
        }
    ]

let private jobs =
    [
        test "the exit status is about the job's own points" {
            use folder = new TempFolder()

            let fragile (state: FeedbackState) =
                if state.Field > 0.0 then failwith "No luck." else state

            let status (s: string) =
                Script.main [| "sweep.fsx"; "--s"; s |] folder.Path (sweep.Guide(declared, fragile))

            Expect.equal [ status "0.5"; status "-0.5" ] [ 1; 0 ] "the statuses"
        }

        test "one request to stop that arrives twice stops the run in good order" {
            use folder = new TempFolder()
            use running = Command.start (command folder.Path endless)
            awaitFile (folder.File "points/L6_s-0.5.lock") running
            let signal = $"kill -TERM %d{running.Process.Id}"
            shell $"%s{signal}; sleep 0.01; %s{signal}; true"
            let ended = running.Wait()
            Expect.equal ended.ExitCode 130 ended.Errors
        }

        test "only processes that a launcher connects are ranks" {
            let tasks, job = ("SLURM_STEP_NUM_TASKS", "4"), ("SLURM_JOB_ID", "7")

            for variables, expected in
                [
                    [ tasks ], false
                    [ tasks; job; "PMIX_RANK", "0"; "PMIX_NAMESPACE", "slurm.pmix.7.0" ], true
                    [ tasks; job; "PMIX_RANK", "0"; "PMIX_NAMESPACE", "slurm.pmix.6.0" ], false
                    [ tasks; job; "PMI_SIZE", "4"; "PMI_JOBID", "7.0" ], true
                    [ tasks; job; "PMI_SIZE", "4"; "PMI_JOBID", "6.0" ], false
                    [ "PMI_ID", "0"; "PMI_PORT", "127.0.0.1:1" ], true
                    [ "PMI_SIZE", "4"; "DIMERLD_MPI", "off" ], false
                ] do
                Expect.equal (detect variables) expected $"%A{variables}"

            expectRefusal "DIMERLD_MPI is" (fun () -> detect [ "DIMERLD_MPI", "maybe" ])
            expectRefusal "DIMERLD_MPI_TIMEOUT" (fun () -> detect [ tasks; "DIMERLD_MPI_TIMEOUT", "soon" ])
        }

        // A frozen rank is one that the launcher does not notice, as when its node has gone.
        Mpi.testEach "a rank that falls silent ends the job with its number" (fun launch ->
            use folder = new TempFolder()
            let inner = command (folder.File "out") endless

            let wrapper =
                "r=${PMI_RANK:-$OMPI_COMM_WORLD_RANK}; echo $$ > pid$r; [ $r = 1 ] && exec \"$@\"; "
                + "\"$@\" 2> errors; echo $? > status; mv status ended"

            use running =
                Command.create "bash" ([ "-c"; wrapper; "rank"; inner.Program ] @ inner.Arguments)
                |> Command.inFolder folder.Path
                |> Command.withVariable MpiLaunch.PatienceVariable "2"
                |> launch 2
                |> Command.start

            for s in [ "-0.5"; "0.5" ] do
                awaitFile (folder.File $"out/points/L6_s%s{s}.lock") running

            shell ("kill -STOP " + File.ReadAllText(folder.File "pid1"))
            awaitFile (folder.File "ended") running
            Expect.stringContains (File.ReadAllText(folder.File "errors")) "Rank 1 has been silent" "the reason"
            Expect.equal (File.ReadAllText(folder.File "ended").Trim()) "1" "the status")
    ]

[<Tests>]
let tests: Test = testList "machines" (disks @ jobs)
