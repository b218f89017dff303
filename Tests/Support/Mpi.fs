/// Real MPI ranks on this machine, which talk through shared memory and loopback only.
module DimerLd.Tests.Support.Mpi

open System
open System.IO
open Expecto

/// Turns a command into one that runs it on so many ranks.
type Launch = int -> Command -> Command

let private under (launcher: string) (options: string list) (variables: (string * string) list) : Launch =
    fun ranks command ->
        { command with
            Program = launcher
            Arguments = options @ [ "-n"; string<int> ranks; command.Program ] @ command.Arguments
            Variables = variables @ command.Variables
        }

// Debian's names, under which both can be installed at once.
let private implementations =
    [
        "MPICH",
        "mpirun.mpich",
        [ "-launcher"; "fork"; "-hosts"; "127.0.0.1"; "-iface"; "lo" ],
        [ ("UCX_TLS", "self,sm") ]

        "Open MPI",
        "mpirun.openmpi",
        [ "--allow-run-as-root"; "--oversubscribe"; "--bind-to"; "none" ],
        [
            "OMPI_MCA_plm", "isolated"
            "OMPI_MCA_pml", "ob1"
            "OMPI_MCA_btl", "self,vader"
            "OMPI_MCA_oob_tcp_if_include", "lo"
        ]
    ]

let private isInstalled (program: string) =
    Environment.GetEnvironmentVariable("PATH").Split Path.PathSeparator
    |> Array.exists (fun folder -> File.Exists(Path.Combine(folder, program)))

/// A missing launcher skips the test that needs it, except in CI, where it fails.
let require (launcher: string) : unit =
    if not (isInstalled launcher) then
        if Environment.GetEnvironmentVariable "CI" = "true" then
            failtest $"%s{launcher} is not installed."
        else
            skiptest $"%s{launcher} is not installed."

/// One test for each MPI.
let testEach (name: string) (body: Launch -> unit) : Test =
    [
        for implementation, launcher, options, variables in implementations do
            test implementation {
                require launcher
                body (under launcher options variables)
            }
    ]
    |> testList name
