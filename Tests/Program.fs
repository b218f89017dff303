module DimerLd.Tests.Program

open Expecto

[<EntryPoint>]
let main (arguments: string array) : int =
    match arguments with
    // Tests that need a process of their own start this program again, through Command.self.
    | [| "--child"; "torch" |] -> Toolchain.TorchTests.runChild ()
    | [| "--child"; "mpi"; scenario |] -> Toolchain.MpiRanks.run scenario
    | _ -> runTestsInAssemblyWithCLIArgs [] arguments
