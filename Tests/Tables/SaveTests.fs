module DimerLd.Tests.Tables.SaveTests

open System
open System.IO
open Deedle
open Expecto
open DimerLd
open DimerLd.Tables
open DimerLd.Tests.Tables.Support

let private reloaded (frame: Frame<int, string>) : Frame<int, string> =
    inForeignCulture (fun () ->
        withPath (fun path ->
            Results.save path frame
            Results.load path))

let private awkward =
    [|
        "="
        "+"
        "-"
        "@"
        "'"
        "\""
        ","
        ";"
        "\t"
        " "
        "\n"
        "\r"
        "\n\n"
        "#"
        "%"
        "1.5"
        "L"
        "é"
        "😀"
        "NaN"
    |]

let private withNotes (notes: string array) : Frame<int, string> =
    Frames.ofColumns
        [
            "note", Array.map Cell.Text notes
            "L", Array.create notes.Length (Cell.Integer 6)
        ]

[<Tests>]
let tests: Test =
    testList
        "Saving tables"
        [
            testPropertyWithConfig seeded "doubles survive to the bit" (fun (seed: int) ->
                let random = Random seed

                let values =
                    Array.init 50 (fun _ ->
                        BitConverter.Int64BitsToDouble(random.NextInt64(Int64.MinValue, Int64.MaxValue)))
                    |> Array.append
                        [|
                            nan
                            -0.0
                            1.234
                            infinity
                            -infinity
                            Double.Epsilon
                            Double.MaxValue
                            0.1 + 0.2
                        |]

                let bits =
                    Array.map (fun value ->
                        if Double.IsNaN value then
                            -1L
                        else
                            BitConverter.DoubleToInt64Bits value)

                let back = Frames.ofColumns [ "mine", Array.map Cell.Number values ] |> reloaded
                Expect.equal (bits (Columns.numbers "mine" back)) (bits values) "bits")

            testPropertyWithConfig seeded "text survives exactly" (fun (seed: int) ->
                let random = Random seed

                let notes =
                    Array.init 30 (fun _ -> String.Concat(random.GetItems(awkward, random.Next 6)))

                Expect.equal (withNotes notes |> reloaded |> Columns.texts "note") notes "notes")

            test "the file is plain CSV with no key column" {
                let frame =
                    Frames.ofRows
                        [ "L" ]
                        [
                            [ "s", Cell.Number -0.5; "L", Cell.Integer 6; "kept", Cell.Flag true ]
                            [ "s", Cell.Number nan; "L", Cell.Integer 8; "note", Cell.Text "a, \"b\"" ]
                        ]

                Expect.equal
                    (inForeignCulture (fun () -> csv frame))
                    "L,s,kept,note\n6,-0.5,true,\n8,,,\"a, \"\"b\"\"\"\n"
                    "text"

                let types = [ typeof<int>; typeof<float>; typeof<bool>; typeof<string> ]
                Expect.sequenceEqual frame.ColumnTypes types "types as built"
                Expect.sequenceEqual (reloaded frame).ColumnTypes types "types as loaded"
            }

            test "formulas are disarmed in cells and in names" {
                let frame =
                    Frames.ofColumns
                        [
                            "@name", [| Cell.Text "=1+1"; Cell.Text " -A1" |]
                            "s", [| Cell.Number -1.0; Cell.Number 0.0 |]
                        ]

                Expect.equal (csv frame) "\"'@name\",s\n\"'=1+1\",-1\n\"' -A1\",0\n" "text"
                Expect.equal (reloaded frame |> Columns.texts "@name") [| "=1+1"; " -A1" |] "undone"
            }

            test "an observable S stays apart from s" {
                let frame = loadText "s,S,S_err,Order\n1,2,3,4"
                Expect.equal (Columns.names (reloaded frame)) [ "s"; "S"; "S_err"; "Order" ] "names"
                Expect.isTrue (Double.IsNaN (Columns.errors "s" frame).[0]) "s has no error"
                Expect.equal (Columns.errors "S" frame) [| 3.0 |] "S has"
            }

            test "a frame that the user built and filtered is saved" {
                let frame = Frame.ofRecords [ {| k = 0.5m; n = 1L |}; {| k = 0.25m; n = 2L |} ]
                Expect.equal (frame |> Frame.filterRows (fun row _ -> row = 1) |> csv) "k,n\n0.25,2\n" "text"
            }

            test "a frame with no rows keeps its columns" {
                let back = Frames.ofRows [ "L"; "s"; "k" ] [] |> reloaded
                Expect.equal (Columns.names back, back.RowCount) ([ "L"; "s"; "k" ], 0) "shape"
            }

            test "a write that fails leaves the old file and nothing else" {
                withPath (fun path ->
                    File.WriteAllText(path, "old")

                    let fillDisk (stream: Stream) =
                        stream.WriteByte 1uy
                        raise (IOException "No space left on device")

                    Expect.throwsT<IOException> (fun () -> AtomicFile.write path fillDisk) "the failure is passed on"
                    Expect.equal (File.ReadAllText path) "old" "the old file"
                    Expect.equal (Directory.GetFiles(Path.GetDirectoryName path)) [| path |] "no leftovers")
            }

            test "concurrent writers never show a mixed file" {
                withPath (fun path ->
                    [| 1..8 |]
                    |> Array.Parallel.iter (fun writer ->
                        Results.save path (withNotes (Array.create 2000 $"writer {writer}"))
                        let notes = Results.load path |> Columns.texts "note"
                        Expect.equal (notes.Length, (Array.distinct notes).Length) (2000, 1) "one writer's whole file"))
            }

            test "a folder stands for its results.csv" {
                withPath (fun path ->
                    Results.save (Path.Combine(path, "results.csv")) (results ())
                    Expect.equal (csv (Results.load path)) (csv (results ())) "the table")
            }

            test "a path below a file is refused" {
                withPath (fun path ->
                    File.WriteAllText(path, "")

                    expectRefusal [ "Cannot write" ] (fun () ->
                        Results.save (Path.Combine(path, "a.csv")) (results ())))
            }
        ]
