module DimerLd.Tests.Tables.LoadTests

open System.IO
open System.Text
open Expecto
open DimerLd
open DimerLd.Tables
open DimerLd.Tests.Tables.Support

let private clean =
    "L,s,k,k_err,source\n6,-1,0.8459,0.001,exact\n8,0.25,1.234,2E-05,Łoś\n"

let private separated (separator: string) : string = clean.Replace(",", separator)

let private eachLine (change: string -> string) : string =
    clean.TrimEnd().Split '\n' |> Array.map change |> String.concat "\n"

let private dialects =
    [
        "Windows line ends", clean.Replace("\n", "\r\n")
        "old Mac line ends", clean.Replace("\n", "\r")
        "semicolons", separated ";"
        "decimal commas", (separated ";").Replace('.', ',')
        "quoted decimal commas", eachLine (fun line -> "\"" + line.Replace(",", "\",\"").Replace('.', ',') + "\"")
        "tabs", separated "\t"
        "runs of tabs", separated "\t\t"
        "aligned with spaces", eachLine (fun line -> "  " + line.Replace(",", "   ") + " ")
        "spaces after commas", separated " , "
        "a header in other letters and words", clean.Replace("L,s,k,k_err", "l,S,K(s),K Error")
        "a title that names the columns", "k against s for L\n\n" + clean
        "export details", "Exported,today\nseed,1\n,,,,\n" + clean
        "a row of groups", "point,point,result,result,other\n" + clean
        "comments", "# L s k\n" + clean.Replace("exact\n", "exact\n% don't \"trust\n// 1,2,3\n")
        "a lone quote in a title", "Results,\"final\n" + clean
        "quotes that pair across comments",
        clean.Replace("source\n", "source\n# a,\"b\n").Replace("exact\n", "exact\n# c\"\n")
        "a header in a comment", "# made by numpy\n# " + separated " "
        "empty rows", clean.Replace("\n", "\n\n , ,,,\n")
        "trailing separators", eachLine (fun line -> line + ",")
        "a typographic minus", clean.Replace('-', '−')
        "Fortran exponents", clean.Replace("2E-05", "2.0D-5")
        "whole numbers with a point", clean.Replace("6,", "6.0,")
        "a sep= line", "sep=|\r\n" + separated "|"
        "a rule under the header", clean.Replace("source\n", "source\n-,-,--,---,\n")
        "a code fence", "```csv\n" + clean + "```\n"
        "a repeated header", clean.Replace("exact\n", "exact\nL,s,k,k_err,source\n")
    ]

let private encodings: Encoding list =
    [
        UTF8Encoding true
        Encoding.Unicode
        Encoding.BigEndianUnicode
        Encoding.UTF32
    ]

let private refusals =
    [
        "L;s;k\n6;1;1.234", [ "line 2"; "'1.234'"; "1.2340 or 1234" ]
        "L\ts\tk\n6\t1\t1,234", [ "line 2"; "'1,234'"; "thousands" ]
        "L;s;k\n6;0,5;2\n8;0,5;1.234", [ "line 3"; "'1.234'" ]
        "L;s;k\n6;0,5;1.234,5", [ "line 2"; "'1.234,5'"; "not a number" ]
        "L,s,k\n6,0,5,0,097", [ "line 2"; "5 fields"; "decimal points" ]
        "L,s,k\r\n6,1,0.1\r\n\r\n8,1", [ "line 4"; "Complete the row" ]
        "L,s,note\n6,1,\"two\nlines\"\n8,about 1,", [ "line 4"; "'about 1'"; "column s" ]
        "L,s,k\n#DIV/0!,1,0.1", [ "line 2"; "'#DIV/0!'" ]
        "L,s,k\n6.5,1,0.1", [ "line 2"; "whole number" ]
        "L,s,k\nsites,field,per site\n6,1,0.1", [ "line 2"; "'sites'" ]
        "L,s,note\n6,1,\"cut sho", [ "line 2"; "quote" ]
        "L,s,k\n# a,\"b\n6,1,0.1\n8,1,x", [ "line 4"; "'x'" ]
        "L,s,k,k\n6,1,0.1,0.2", [ "line 1"; "'k'" ]
        "6,1,0.1\n8,1,0.2", [ "no header" ]
        "6 1 0.1\n8 1 0.2", [ "no header" ]
        "PK\003\004", [ "workbook" ]
        " \n", [ "empty" ]
        String.concat "," [ for column in 0..1000 -> $"c{column}" ], [ "1000 columns" ]
    ]

[<Tests>]
let tests: Test =
    testList
        "Loading tables"
        [
            test "the clean table" {
                let frame = loadText clean
                Expect.equal (List.ofSeq (frame.GetColumn<int> "L").Values) [ 6; 8 ] "L"
                Expect.equal (floats "k" frame, floats "k_err" frame) ([ 0.8459; 1.234 ], [ 0.001; 2e-5 ]) "k"
                Expect.equal (csv frame) clean "saved again"
            }

            for name, text in dialects do
                test name { Expect.equal (inForeignCulture (fun () -> csv (loadText text))) clean "the clean table" }

            for index, encoding in List.indexed encodings do
                test $"encoding {index}: {encoding.WebName}" {
                    let bytes = Array.append (encoding.GetPreamble()) (encoding.GetBytes clean)
                    Expect.equal (csv (loadBytes bytes)) clean "the clean table"
                }

            for index, (text, fragments) in List.indexed refusals do
                test $"refusal {index}: {List.last fragments}" { expectRefusal fragments (fun () -> loadText text) }

            test "an encoding is not guessed" {
                let latin = Encoding.Latin1.GetBytes "L,source\r\n6,exact\r\n8,Müller"

                for bytes in
                    [
                        latin
                        Array.append (Encoding.UTF8.GetPreamble()) latin
                        Encoding.Unicode.GetBytes "L,k\n6,0.5"
                        Encoding.BigEndianUnicode.GetBytes "L,k\n6,0.5"
                    ] do
                    expectRefusal [ "table.csv"; "save it as CSV UTF-8" ] (fun () -> loadBytes bytes)
            }

            test "quoted text between spaces is kept as it is" {
                let frame = loadText "L note k\n6 \"a  b\tc\" 0.5\n8 \"\" 0.25"
                Expect.equal (Columns.texts "note" frame, floats "k" frame) ([| "a  b\tc"; "" |], [ 0.5; 0.25 ]) "cells"
            }

            test "text between tabs may hold spaces and numbers" {
                let frame = loadText "L\tk\tsource\n6\t0.5\texact\n8\t0.25\tOakes, 2020"
                Expect.equal (Columns.texts "source" frame) [| "exact"; "Oakes, 2020" |] "the cells"
            }

            test "blanks are missing values" {
                Expect.equal (csv (loadText "L,k\n4,NaN\n6,n/a\n8,\n10,0.5")) "L,k\n4,\n6,\n8,\n10,0.5\n" "text"
            }

            test "a row with no numbers is not taken for the header" {
                let text = "net,set,tvd\ncnn,train,\ncnn,test,0.5\n"
                Expect.equal (csv (loadText text)) text "alone"
                Expect.equal (csv (loadText ("Exported,today\nseed,1\n" + text))) text "below export details"
            }

            test "a list of sizes is not a decimal number" {
                Expect.equal (loadText "sizes,k\n\"6,8\",0.5" |> Columns.cells "sizes") [| Cell.Text "6,8" |] "text"
            }

            test "a missing file is named" {
                withPath (fun path -> expectRefusal [ path; "does not exist" ] (fun () -> Results.load path))
            }

            test "a huge file is refused unread" {
                withPath (fun path ->
                    using (File.Create path) (fun file -> file.SetLength((128L <<< 20) + 1L))
                    let before = System.GC.GetAllocatedBytesForCurrentThread()
                    expectRefusal [ "128 MB" ] (fun () -> Results.load path)

                    Expect.isLessThan
                        (System.GC.GetAllocatedBytesForCurrentThread() - before)
                        5_000_000L
                        "bytes allocated")
            }

            testPropertyWithConfig seeded "a damaged file is read or refused, and never crashes" (fun (seed: int) ->
                let random = System.Random seed
                let bytes = Encoding.UTF8.GetBytes(snd dialects[random.Next dialects.Length])

                for _ in 1..4 do
                    bytes[random.Next bytes.Length] <- random.GetItems("\",;\t \n\r#.\000"B, 1).[0]

                try
                    (loadBytes bytes).ColumnCount > 0
                with :? Core.InputException as error ->
                    error.Message.Contains "table.csv")
        ]
