module DimerLd.Tests.Toolchain.MpiTests

open Expecto
open DimerLd.Core.Cluster
open DimerLd.Tests.Support

let private ranks (scenario: string) =
    Command.self [ "--child"; "mpi"; scenario ]

let private detect (variables: (string * string) list) =
    MpiLaunch.Detect(fun name -> variables |> Map.ofList |> Map.tryFind name |> Option.toObj)
    |> Option.ofObj
    |> Option.map (fun launch -> launch.Size, launch.Libraries[0])

let private detection =
    let step = "SLURM_STEP_NUM_TASKS", "4"

    [
        "no launcher", [], None
        "one rank", [ "PMI_SIZE", "1" ], None
        "a batch script", [ "SLURM_NTASKS", "4" ], None
        "srun with PMIx", [ step ], Some(4, "libmpi.so.40")
        "srun with PMI-2", [ step; "PMI_SIZE", "4" ], Some(4, "libmpich.so.12")
        "mpirun inside a step", [ step; "OMPI_COMM_WORLD_SIZE", "8" ], Some(8, "libmpi.so.40")
        "the user's library", [ step; MpiLaunch.LibraryVariable, "mine.so" ], Some(4, "mine.so")
    ]
    |> List.map (fun (name, variables, expected) -> test name { Expect.equal (detect variables) expected "the launch" })
    |> testList "detection"

[<Tests>]
let tests: Test =
    testList
        "Toolchain.Mpi"
        [
            detection

            test "a plain process is alone" {
                Expect.equal ((Command.succeed (ranks "exchange")).Output.Trim()) "alone" "the output"
            }

            Mpi.testEach "two ranks exchange messages" (fun launch ->
                let run = ranks "exchange" |> launch 2 |> Command.succeed
                Expect.stringContains run.Output "rank 0 exchanged" "the output"
                Expect.stringContains run.Output "rank 1 exchanged" "the output")

            Mpi.testEach "waiting for a rank that has left is an error" (fun launch ->
                let run = ranks "desert" |> launch 2 |> Command.succeed
                Expect.stringContains run.Output "Rank 1 exited while rank 0 was waiting" "the output")

            Mpi.testEach "a launcher without a library is an error" (fun launch ->
                let run =
                    ranks "exchange"
                    |> Command.withVariable MpiLaunch.LibraryVariable "libabsent.so"
                    |> launch 2
                    |> Command.run

                Expect.notEqual run.ExitCode 0 "the status"
                Expect.stringContains run.Errors "no MPI library could be loaded (tried libabsent.so)" "the message")

            test "tasks that MPI does not connect are an error, not copies of the job" {
                Mpi.require "mpirun.mpich"

                let run =
                    ranks "exchange"
                    |> Command.withVariable "SLURM_STEP_NUM_TASKS" "2"
                    |> Command.withVariable MpiLaunch.LibraryVariable "libmpich.so.12"
                    |> Command.withVariable "UCX_TLS" "self,sm"
                    |> Command.run

                Expect.equal run.ExitCode 2 "the status"
                Expect.stringContains run.Errors "The launcher started 2 ranks, but" "the message"
            }
        ]
