/// Renaming on to a file that is open, with the errors that Windows gives for it.
module DimerLd.Tests.Tables.RenameTests

open System
open System.IO
open Expecto
open DimerLd.Core.Storage

/// How often a rename was tried that fails so many times, and what came of it.
let private attempts (failures: int) (error: exn) : int * exn option =
    let count = ref 0

    let rename () =
        count.Value <- count.Value + 1

        if count.Value <= failures then
            raise error

    try
        Disk.RetryWhileOpen(Action rename, "results.csv", 3)
        count.Value, None
    with failure ->
        count.Value, Some failure

[<Tests>]
let tests: Test =
    testList
        "Renaming files"
        [
            test "a rename waits for the file to be closed" {
                Expect.equal (attempts 3 (UnauthorizedAccessException())) (4, None) "access denied"
                Expect.equal (attempts 1 (IOException("in use", 0x80070020))) (2, None) "a sharing violation"
            }

            test "a file that stays open is named" {
                match attempts 100 (UnauthorizedAccessException()) with
                | 4, Some(:? IOException as error) -> Expect.stringContains error.Message "'results.csv'" "the file"
                | other -> failtest $"%A{other}"
            }

            test "other errors are passed on at once" {
                let full: exn = IOException("no space", 0x80070070)
                Expect.equal (attempts 1 full) (1, Some full) "a full disk"
            }
        ]
