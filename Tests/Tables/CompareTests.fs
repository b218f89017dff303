module DimerLd.Tests.Tables.CompareTests

open Expecto
open DimerLd
open DimerLd.Tables
open DimerLd.Tests.Tables.Support

[<Tests>]
let tests: Test =
    testList
        "Comparing tables"
        [
            test "differences are ours minus theirs, in combined errors" {
                let ours = loadText "L,s,k,k_err,theta,theta_err\n6,1,12,3,1,0.5\n8,1,7,1,1,0.5"
                let theirs = loadText "L,s,k,k_err,theta\n16,1,5,1,0\n6,1,2,4,2"
                let result = Results.compare theirs ours
                Expect.equal (floats "L" result) [ 6.0 ] "only the shared point"
                Expect.equal (floats "k_diff" result, floats "k_sigmas" result) ([ 10.0 ], [ 2.0 ]) "k"
                Expect.equal (floats "theta_sigmas" result) [ -2.0 ] "theta with no error of theirs"
            }

            test "a rounded field matches, and only the nearest" {
                let ours = loadText "L,s,k\n6,-0.10536051565782628,1\n6,0,2\n6,1e-7,3\n6,0.50001,4"

                let result =
                    Results.compare (loadText "L,s,k\n6,-0.105361,0\n6,-0.0,0\n6,0.5,0\n6,,0") ours

                Expect.equal (floats "k_ours" result) [ 1.0; 2.0 ] "matches"
                Expect.isEmpty (floats "k_sigmas" result) "no errors, so no sigmas"
                Expect.isFalse (Columns.has "theta_diff" result) "no theta"
            }

            test "each of our methods gets a row, and a failed one stays" {
                let result = Results.compare (loadText "L,s,k\n6,0.5,0.1\n8,0.5,0.02") (results ())
                Expect.equal (Columns.texts "status" result) [| "unconverged"; "failed"; "ok" |] "status"
            }

            test "no shared point gives no rows" {
                Expect.equal (Results.compare (loadText "L,s,k\n4,0,0.3") (results ())).RowCount 0 "rows"
            }

            test "a missing column is named" {
                expectRefusal [ "no column 'L', 'k'"; "'activity'" ] (fun () ->
                    Results.compare (loadText "s,activity\n1,2") (results ()))
            }
        ]
