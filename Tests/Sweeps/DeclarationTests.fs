module DimerLd.Tests.Sweeps.DeclarationTests

open System.IO
open Expecto
open DimerLd
open DimerLd.Tests.Exact.Specimens
open DimerLd.Tests.Support
open DimerLd.Tests.Sweeps.Runs

[<Tests>]
let tests: Test =
    testList
        "declaring sweeps"
        [
            test "a sweep is a value that prints and compares, with tidy fields" {
                let stepped = sweep { fields [ -0.3 .. 0.1..0.1 ] }
                Expect.equal stepped (sweep { fields [ 0.1; 0.0; -0.1; -0.2; -0.3 ] }) "the same fields"
                Expect.notEqual stepped (sweep.Seed(stepped, 2)) "another seed"
                Expect.stringContains (string<Sweep> stepped) "fields: -0.3, -0.2, -0.1, 0, 0.1" "the text"
                Expect.stringContains (string<Sweep> stepped) "sample >> classify >> refine" "the pipeline"
            }

            test "the values of an axis lose what a range adds, and keep what is small" {
                let axis (values: float list) =
                    snd (sweep { parameter "c" values }).Fields.Parameters.Head

                Expect.equal (axis [ -0.3 .. 0.1..0.1 ]) [ -0.3; -0.2; -0.1; 0.0; 0.1 ] "a range"
                Expect.equal (axis [ 1e-18; tanh 1.0; 2.0 ]) [ 1e-18; tanh 1.0; 2.0 ] "a list"
            }

            test "flags mean the same in every spelling" {
                let plain = flagged "--sizes 6,8 --s -1,-0.5,0 --error 0.1"
                Expect.equal plain.Fields.Fields [ -1.0; -0.5; 0.0 ] "the fields"
                Expect.equal (flagged "-- --sizes=8,6 --s=-1:0.5:0 --error=1e-1") plain "with = and a range"
                Expect.equal (flagged "--sizes 6,8 --s -1:0.5:-0.5,-0.5:0.5:0 --error 0.1") plain "ranges that meet"
            }

            for words, cause in
                [
                    "--sizes 7", "even L"
                    "--sizes 2", "at least 4"
                    "--sizes 258", "limit"
                    "--sizes ,", "empty"
                    "--sizes 6,8,6", "6 more than once"
                    "--s 0.1,0.2,0.10", "0.1 more than once"
                    "--s nan", "finite"
                    "--s 1e999", "finite"
                    "--s 11", "limit"
                    "--s 0:1e-9:1", "100,000"
                    "--s 1:1:0", "empty"
                    "--error 0", "error"
                    "--seconds -1", "seconds"
                    "--threads 0", "threads"
                    "--bogus", "--bogus"
                    "--method magic", "magic"
                    "--method exact --sizes 10", "L = 10"
                    "--guide missing.guide", "missing.guide"
                    "--model potts", "potts"
                    "--model east --param c=2", "0 < c < 1"
                    "--model east --param z=1", "z"
                    "--model east --param c=", "empty"
                    "--model east --param c=0.2,0.1:0.1:0.3", "0.2 more than once"
                    "--model east --param c=0.2,0.3 --param c=0.4", "more than once"
                    "--model east --param c=0.2,1.5", "0 < c < 1"
                    "--model east --param z=1,2", "no parameter 'z'"
                    "--model east --param c=0.1:1e-5:0.3", "10,000 combinations"
                    "--model east --param c=0.1:1e-3:0.9 --time 1:1:100", "100,000"
                    "--param s_activity=0.1", "whose field is s"
                    "--model asep --param s_heat=0.1", "it has activity"
                    "--model asep --param s_activity=0,11", "limit"
                    "--model ising --param s_activity=1 --time 1", "long-time limit"
                    "--model asep --param s_activity=1 --k 0.1", "must be 0"
                    "--time ,", "empty"
                    "--time inf,1,inf", "inf more than once"
                    "--time 1,-1", "T = -1"
                    "--time 1,nan", "finite"
                    "--k ,", "empty"
                    "--k 0.1,0.1", "more than once"
                    "--k 0,0.1", "above 0"
                    "--k 0.1 --s 0", "one of them"
                    "--trajectories 0", "at least 1"
                    "--trajectories 1 --length 0", "length"
                    "--trajectories 1000000", "1 GB"
                    "--model asep --method tps", "detailed balance"
                ] do
                test $"%s{words} is refused before anything is written" {
                    use folder = new TempFolder()
                    expectRefusal cause (fun () -> Sweep.run (folder.File "out") (flagged words))
                    Expect.isFalse (Directory.Exists(folder.File "out")) "no folder"
                }

            test "an observable cannot take a column's name" {
                expectRefusal "is taken" (fun () -> Sweep.evaluate (sweep.Observe(Runs.declared, "K", fun _ -> 0.0)))
            }
        ]
