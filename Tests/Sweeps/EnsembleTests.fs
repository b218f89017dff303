/// Sweeps at a finite time, and the tables of profiles and correlations.
module DimerLd.Tests.Sweeps.EnsembleTests

open System.IO
open Deedle
open Expecto
open DimerLd
open DimerLd.Tables
open DimerLd.Tests.Support
open DimerLd.Tests.Exact.Specimens
open DimerLd.Tests.Sweeps.Runs

let private pipe: Sweep =
    sweep {
        model (Models.openAsep 1.0 0.2 (0.6, 0.0) (0.4, 0.1))
        sizes [ 6 ]
        fields [ -0.4 ]
        guide (Feedback.withGuide (Guides.escapeRate 0.2))
        error 0.03
        threads 1
    }

let private exactly (declared: Sweep) = sweep.Method(declared, Method.Exact)

/// Every value of a column lies within four errors of the exact one, and those are small enough to show a fault.
let private expectColumn (largestError: float) (name: string) (found: Frame<int, string>) (exact: Frame<int, string>) =
    Expect.isGreaterThan found.RowCount 0 name

    for value, error, truth in
        Array.zip3 (Columns.numbers name found) (Columns.errors name found) (Columns.numbers name exact) do
        expectWithin (4.0 * error) value truth name
        Expect.isLessThan error largestError $"the error of {name}"

let private tables (folder: string) =
    [
        for name in [ "profiles.csv"; "correlations.csv"; "structure.csv" ] ->
            File.ReadAllText(Path.Combine(folder, name))
    ]

[<Tests>]
let tests: Test =
    testList
        "ensembles"
        [
            test "the exact log Z of free spins is that of a Poisson process" {
                let frame =
                    sweep {
                        model (Models.glauber 0.0)
                        sizes [ 4 ]
                        fields [ 0.7 ]
                        time 3.0
                        method Method.Exact
                    }
                    |> Sweep.evaluate

                expectWithin 1e-12 (frame?theta.FirstValue()) ((exp -0.7 - 1.0) / 2.0) "θ"
                expectWithin 1e-12 (frame?k.FirstValue()) (exp -0.7 / 2.0) "k"
            }

            for name, ensemble in [ "the long-time limit", pipe; "a finite time", sweep.Time(pipe, 12.0) ] do
                test $"a smaller error extends %s{name} to the tables of a single run, which are right" {
                    use resumed = new TempFolder()
                    use single = new TempFolder()
                    use exact = new TempFolder()

                    let coarse =
                        sweep.ObserveJumps(sweep.Correlations ensemble, "jumps", fun _ _ -> 1.0)

                    let before = Sweep.run resumed.Path coarse

                    let fine =
                        sweep.Error(coarse, 0.95 * before?k_err.FirstValue() / before?k.FirstValue())

                    let after = Sweep.run resumed.Path fine
                    let once = Sweep.run single.Path fine
                    Expect.notEqual (numbers after) (numbers before) "the run went on"
                    Expect.equal (numbers after, texts "jumps" after) (numbers once, texts "jumps" once) "the numbers"
                    Expect.equal (tables resumed.Path) (tables single.Path) "the tables"

                    let truth = Sweep.run exact.Path (exactly (sweep.Correlations ensemble))
                    Expect.equal (texts "status" after) [ "ok" ] "the status"
                    expectColumn 0.001 "theta" after truth
                    expectColumn 0.005 "k" after truth
                    expectColumn 0.02 "mean" (Sweep.profiles resumed.Path) (Sweep.profiles exact.Path)
                    expectColumn 0.01 "correlation" (Sweep.correlations resumed.Path) (Sweep.correlations exact.Path)
                }

            test "open ends do not make dimers collapse at s = 1, and their jumps add up to k" {
                let finite = sweep.Time(sweep.Fields(declared, [ 1.0 ]), 10.0)
                let found = Sweep.evaluate (sweep.ObserveJumps(finite, "flips", fun _ _ -> 1.0))
                Expect.equal (texts "status" found) [ "ok" ] "the status"
                Expect.isFalse (Columns.has "energy" found) "log Z is no energy"
                expectColumn 0.001 "theta" found (Sweep.evaluate (exactly finite))
                expectColumn 0.002 "k" found (Sweep.evaluate (exactly finite))
                expectRelative 1e-9 (found?flips.FirstValue()) (found?k.FirstValue()) "the flips"
            }

            test "a phase that no trajectory reaches keeps a row from being ok" {
                let lasting =
                    sweep {
                        model (Models.east 0.5)
                        sizes [ 100 ]
                        fields [ 0.3 ]
                        time 4.0
                        guide (Feedback.withGuide Guides.none)
                        error 0.1
                        threads 1
                    }

                let note = List.exactlyOne (texts "note" (Sweep.evaluate lasting))
                Expect.stringContains note "no trajectory reached the phase" "the note"
            }

            test "a folder keeps its ensembles apart, and bad requests are named" {
                use folder = new TempFolder()
                let solved = exactly pipe
                Sweep.run folder.Path (sweep.Time(solved, 2.0)) |> ignore
                Sweep.run folder.Path solved |> ignore
                let times = floats "time" (Sweep.run folder.Path (sweep.Time(solved, 3.0)))
                Expect.equal (List.distinct times) [ 2.0; 3.0; infinity ] "each time has rows of its own"
                expectRefusal "the line correlations" (fun () -> Sweep.correlations folder.Path)

                Expect.stringStarts
                    (File.ReadAllText(folder.File "profiles.csv"))
                    "model,L,s,x,y,state,mean,mean_err,status"
                    "the header"

                for cause, faulty in
                    [
                        "not T = 0", sweep.Time(pipe, 0.0)
                        "no stationary state", sweep.Time(sweep.Model(pipe, Models.contact 1.0 0.0), 1.0)
                        "Cloning cannot find the gap", sweep.Gap(sweep.Method(pipe, Method.Cloning))
                        "'x' gave NaN",
                        sweep.ObserveJumps(solved, "x", fun before _ -> if before = "01" then nan else 0.0)
                    ] do
                    expectRefusal cause (fun () -> Sweep.evaluate faulty)
            }

            test "the flags ask for the gap, a time and correlations" {
                use folder = new TempFolder()

                let run (name: string) (words: string) =
                    let flags = $"sweep --model ssep --method exact --s 0 %s{words}".Split ' '
                    Expect.equal (main [| yield! flags; "--out"; folder.File name |]) 0 words
                    Results.load (folder.File name)

                expectWithin 1e-8 ((run "gap" "--gap")?gap.FirstValue()) 2.0 "the gap of four sites"
                Expect.equal (texts "T" (run "time" "--time 2.5 --correlations")) [ "2.5" ] "the time"

                expectWithin
                    1e-12
                    (Columns.numbers "correlation" (Sweep.correlations (folder.File "time"))).[1]
                    (-1.0 / 12.0)
                    "C(1)"
            }
        ]
