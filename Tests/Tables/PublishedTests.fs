/// Tables as papers and other programs print them.
module DimerLd.Tests.Tables.PublishedTests

open Expecto
open DimerLd
open DimerLd.Tables
open DimerLd.Tests.Tables.Support

let private ours () =
    loadText "L,s,k,k_err,theta,theta_err,energy,energy_err\n4,0.5,0.1648,0,-0.114,0,0.188,0"

let private preamble (marker: string) (lines: int) =
    String.init lines (fun line -> $"%s{marker}option_%d{line} = on\n")

let private spellings =
    [
        for name in [ "dk"; "Δk"; "δk"; "err_k"; "kerr"; "sigma(k)"; "k SE"; "error"; "±"; "+/-" ] do
            $"L,s,k,%s{name}\n4,0.5,0.1648,0.0004"
        for value in
            [
                "0.1648(4)"
                "0.1648 (4)"
                "0.16480(40)"
                "0.1648(0.0004)"
                "1.648(4)e-1"
                "0.1648 ± 0.0004"
                "0.1648±4e-4"
                "0.1648± 0.0004"
                "0.1648 +/- 0.0004"
                "(1.648 ± 0.004)E-1"
            ] do
            $"L,s,k\n4,0.5,%s{value}"
            $"# L s k\n4 0.5 %s{value}"
        "L;s;k\n4;0,5;0,1648(4)"
        "L s k ± dk\n4 0.5 0.1648 ± 0.0004"
    ]

[<Tests>]
let tests: Test =
    testList
        "Published tables"
        [
            test "an error is found in each of its spellings" {
                for text in spellings do
                    Expect.equal (csv (loadText text)) "L,s,k,k_err\n4,0.5,0.1648,0.0004\n" text
            }

            test "each bare error column belongs to the column before it" {
                let frame = loadText "L s theta err k err\n4 0.5 -0.1 0.01 0.2 0.02"
                Expect.equal (floats "theta_err" frame, floats "k_err" frame) ([ 0.01 ], [ 0.02 ]) "the errors"
            }

            test "columns that only look like errors keep their names" {
                for text in
                    [
                        "k,k_err,dk\n1,2,3\n"
                        "k,error\n1,timeout\n"
                        "s,dk\n1,2\n"
                        "k,s,sigma\n1,2,3\n"
                    ] do
                    Expect.equal (csv (loadText text)) text "the table"
            }

            test "two errors for one value are refused" {
                expectRefusal [ "line 2"; "k_err" ] (fun () -> loadText "L,s,k,dk\n4,0.5,0.16(1),0.02")
            }

            test "a second header in another order is refused, and other comments are not" {
                let joined (comment: string) =
                    loadText $"# L s k theta\n4 0.5 0.1648 -0.114\n# %s{comment}\n4 0.6 -0.1295 0.145"

                expectRefusal [ "line 3"; "line 1" ] (fun () -> joined "L s theta k")
                expectRefusal [ "line 3" ] (fun () -> joined "L, s, θ, k")

                for comment in [ "L s k theta"; "l s K θ"; "k for larger s"; "L = 4 k" ] do
                    Expect.equal (joined comment).RowCount 2 comment
            }

            test "a header is found below a long preamble, or the limit is named" {
                for marker in [ "# "; "" ] do
                    let below (lines: int) =
                        loadText (preamble marker lines + marker + "L s k\n4 0.5 0.1648")

                    Expect.equal (csv (below 200)) "L,s,k\n4,0.5,0.1648\n" "the table"

                expectRefusal [ "10000 lines" ] (fun () -> loadText (preamble "# " 10_000 + "# L s k\n4 0.5 0.1"))
            }

            for name, value in [ "theta", "-0.116(1)"; "energy", "0.186(1)" ] do
                test $"a table of %s{name} alone is compared in it" {
                    let result = Results.compare (loadText $"L,s,%s{name}\n4,0.5,%s{value}") (ours ())
                    Expect.floatClose Accuracy.high (floats (name + "_sigmas") result).Head 2.0 "the difference"
                    Expect.isFalse (Columns.has "k_diff" result || Columns.has "note" result) "nothing else"
                    Expect.stringContains (Results.format result) (name + "_theirs") "the print"
                }

            test "energies need a model that has them" {
                expectRefusal [ "no column 'energy'" ] (fun () ->
                    Results.compare (loadText "L,s,energy\n6,1,0.2") (results ()))
            }

            test "columns and rows that play no part are named" {
                let theirs = loadText "L,s,k,dk,spread\n4,0.5,0.1680,0.004,1\n8,0.5,0.1,0.1,1"
                let result = Results.compare theirs (ours ())
                Expect.floatClose Accuracy.high (floats "k_sigmas" result).Head -0.8 "the difference"
                Expect.stringContains (Results.format result) "not used: 'spread'." "the columns"
                Expect.stringContains (Results.format result) "1 of 2" "the rows"
            }
        ]
