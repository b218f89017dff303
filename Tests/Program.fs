module DimerLd.Tests.Program

open Expecto

[<EntryPoint>]
let main (arguments: string array) : int =
    match arguments with
    // Tests that need a process of their own start this program again, through Command.self.
    | [| "--child"; "torch" |] -> Toolchain.TorchTests.runChild ()
    | [| "--child"; "mpi"; scenario |] -> Toolchain.MpiRanks.run scenario
    | [| "--child"; "kernels" |] -> Core.WindowTests.checkKernels ()
    | [| "--write-api" |] -> Toolchain.ApiTests.writeListings ()
    | _ when arguments.Length > 1 && arguments[..1] = [| "--child"; "sweep" |] -> Sweeps.Runs.main arguments[1..]
    | _ -> runTestsInAssemblyWithCLIArgs [] arguments
