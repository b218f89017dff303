/// Trajectories as data.
module DimerLd.Tests.Sweeps.TrajectoryTests

open System
open System.IO
open System.IO.Compression
open Deedle
open Expecto
open DimerLd
open DimerLd.Core.Statistics
open DimerLd.Tests.Exact.Specimens
open DimerLd.Tests.Support
open DimerLd.Tests.Sweeps.Runs

/// The header and the data of an array in a file for NumPy.
let private read (path: string) (name: string) : string * byte array =
    use archive = ZipFile.OpenRead path
    use reader = new BinaryReader(archive.GetEntry(name + ".npy").Open())
    reader.ReadBytes 8 |> ignore
    let header = reader.ReadBytes(int (reader.ReadUInt16()))
    Text.Encoding.ASCII.GetString header, reader.ReadBytes(1 <<< 24)

let private doubles (path: string) (name: string) : float array =
    snd (read path name) |> Array.chunkBySize 8 |> Array.map BitConverter.ToDouble

let private expectMean (values: float array) (expected: float) (what: string) : unit =
    let mean = Estimate.MeanOf values
    expectWithin (4.0 * mean.Error) mean.Value expected what
    Expect.isLessThan mean.Error (0.03 * abs expected) $"the error of %s{what}"

[<Tests>]
let tests: Test =
    testList
        "Sweeps.Trajectories"
        [
            test "those of an exact row have its k, and the file holds what a script gets" {
                use folder = new TempFolder()

                let point =
                    flagged "--model east --param c=0.3 --sizes 6 --s -0.3 --trajectories 200 --length 40 --frames 5"

                let row = (Sweep.run folder.Path point).Rows[0]
                let file = folder.File "trajectories/c=0.3_L6_s-0.3.npz"
                Expect.equal (doubles file "times") [| 0.0; 10.0; 20.0; 30.0; 40.0 |] "the times"

                let totals =
                    doubles file "observable" |> Array.chunkBySize 5 |> Array.map Array.last

                expectMean totals (6.0 * 40.0 * row?k) "K"

                let header, states = read file "states"
                Expect.stringContains header "'shape': (200, 5, 6,)" "the shape"

                let own =
                    [|
                        for _, sites in List.concat (Sweep.trajectories folder.Path point) do
                            for x in 0..5 -> byte sites[x]
                    |]

                Expect.equal states own "the states"
            }

            test "the weights undo any guide" {
                use folder = new TempFolder()

                let point =
                    flagged "--model east --sizes 6 --s 0 --method tps --trajectories 3000 --length 1 --frames 2"

                Sweep.run folder.Path (sweep.Guide(point, Feedback.withGuide (Guides.escapeRate 0.5)))
                |> ignore

                let logs = doubles (folder.File "trajectories/c=0.5_L6_s0.npz") "log_weight"
                let weights = logs |> Array.chunkBySize 2 |> Array.map (Array.last >> exp)
                Expect.isGreaterThan (Array.max weights) 1.5 "the guide matters"
                expectMean weights 1.0 "the weight at s = 0"
            }

            test "a row with no guide of its own gets one" {
                use folder = new TempFolder()

                let run (words: string) =
                    flagged $"--model east --sizes 6 --s 0.5 %s{words} --trajectories 400 --length 100"

                Sweep.run folder.Path (run "--time 2") |> ignore

                let totals =
                    doubles (folder.File "trajectories/c=0.5_time=2_L6_s0.5.npz") "observable"

                let limit = Core.Exact.ExactSolver.Solve((Models.east 0.5).Build 6, 0.5)
                expectMean (totals |> Array.chunkBySize 101 |> Array.map Array.last) (600.0 * limit.K) "K"
            }
        ]
