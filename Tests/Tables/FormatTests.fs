module DimerLd.Tests.Tables.FormatTests

open Deedle
open Expecto
open DimerLd
open DimerLd.Tables
open DimerLd.Tests.Tables.Support

[<Tests>]
let tests: Test =
    testList
        "Printing tables"
        [
            test "results are compact, aligned and the same in any locale" {
                let expected =
                    [
                        "model   L  s     method  theta      theta_err  k       k_err   status       seconds  note"
                        "------  -  ----  ------  ---------  ---------  ------  ------  -----------  -------  ----"
                        "dimers  6  -1    tps      0.519962  0.000031   0.8461  0.0012  ok           12.3"
                        "dimers  6   0.5  tps     -0.0827    0.0010     0.0975  0.0040  unconverged  60.0     [1]"
                        "dimers  8   0.5  tps                                           failed        0.5     [2]"
                        "[1] Try more time."
                        "[2] No guide."
                    ]

                let text = inForeignCulture (fun () -> results () |> Frame.take 3 |> Results.format)
                Expect.equal (List.ofArray (text.Split '\n')) expected "lines"
            }

            test "a slice shows all its columns" {
                let text =
                    results ()
                    |> Frame.sliceCols [ "L"; "chi"; "chi_err" ]
                    |> Frame.take 1
                    |> Results.format

                Expect.equal text "L  chi   chi_err\n-  ----  -------\n6  0.90  0.10" "text"
            }

            test "rounding suits the error at any scale" {
                for value, error, expected in
                    [
                        1.23456e-20, 2.5e-23, ("1.2346e-20", "2.5e-23")
                        -1e-9, 0.5, ("0.00", "0.50")
                        0.12345678901234, 0.0, ("0.123456789", "0")
                        nan, 0.1, ("", "0.1")
                        1.0, infinity, ("1", "inf")
                    ] do
                    Expect.equal (Rounding.withError value error) expected "value and error"
            }

            test "control characters do not reach the terminal" {
                let frame = Frames.ofColumns [ "a", [| Cell.Text "x\n\027[31my" |] ]
                Expect.equal (Results.format frame) "a\n-------\nx [31my" "text"
            }

            test "rows that are left out are counted" {
                Expect.stringContains (Display.text 2 (results ())) "(the first 2 of 5 rows)" "footnote"
            }
        ]
