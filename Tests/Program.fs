module DimerLd.Tests.Program

open Expecto

[<EntryPoint>]
let main (arguments: string array) : int =
    runTestsInAssemblyWithCLIArgs [] arguments
