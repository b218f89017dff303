/// Each piece of advice in a note, followed.
module DimerLd.Tests.Sweeps.RemedyTests

open Deedle
open Expecto
open DimerLd
open DimerLd.Core.Exact
open DimerLd.Core.Running
open DimerLd.Core.Sampling.FixedTime
open DimerLd.Core.Solving
open DimerLd.Core.Statistics
open DimerLd.Tests.Core.Agreement
open DimerLd.Tests.Support
open DimerLd.Tests.Sweeps.Runs

let private point (family: ModelFamily) (size: int) (s: float) (pipeline: Pipeline) (limit: float) =
    sweep {
        model family
        sizes [ size ]
        fields [ s ]
        guide pipeline
        seconds limit
        threads 1
    }

let private expectAdvice (advice: string) (frame: Frame<int, string>) =
    Expect.equal (texts "status" frame) [ "unconverged" ] "the first status"
    Expect.stringContains (texts "note" frame).Head advice "the advice"

let private expectK (k: float) (frame: Frame<int, string>) =
    Expect.equal (texts "status" frame) [ "ok" ] (texts "note" frame).Head
    expectNear k (Estimate(frame.Rows[0]?k, frame.Rows[0]?k_err)) "k"

let private expectFiniteK (size: int) (time: float) (result: PathResult) =
    Expect.equal result.Status Core.Solving.Status.Ok result.Note
    expectNear (ExactSolver.FiniteTimeK(Models.dimers.Build size, result.Field, time)) result.K "k"

[<Tests>]
let tests: Test =
    testList
        "remedies"
        [
            test "more seconds go on in the same folder, and a new folder mends learning that was cut short" {
                // From Lanczos's method, by a separate program.
                let family, k = Models.dimers, 0.83730422

                for pipeline, advice, isNewFolder in
                    [
                        id, "Try more seconds", false
                        Feedback.learned, "more seconds, in a new folder", true
                    ] do
                    use folder = new TempFolder()

                    point family 8 -1.0 pipeline 1e-9
                    |> Sweep.run (folder.File "first")
                    |> expectAdvice advice

                    point family 8 -1.0 pipeline 100.0
                    |> Sweep.run (folder.File(if isNewFolder then "second" else "first"))
                    |> expectK k
            }

            test "the default pipeline finds the wave that another could not seek" {
                let family = Models.asep 1.0 0.0

                point family 32 0.1 id 2.0
                |> Sweep.evaluate
                |> expectAdvice "Try the default pipeline"
                // From the Bethe ansatz.
                point family 32 0.1 Feedback.learned 300.0
                |> Sweep.evaluate
                |> expectK (4.472204 / 32.0)
            }

            test "path sampling answers where brute force fails, and more iterations where it is unsure" {
                let moves (count: int) = PathSettings(5.0, Iterations = count)
                let forced = (Paths.bruteForce Models.dimers 4 (moves 2000) [ -1.0 ]).Head
                Expect.stringContains forced.Note "Try path sampling" "the advice"

                let sampled (count: int) =
                    Paths.run Models.dimers 4 (Guides.escapeRate 0.1) (moves count) -1.0

                Expect.stringContains (sampled 100).Note "Try more iterations" "the next advice"
                expectFiniteK 4 5.0 (sampled 40_000)
            }

            test "a row that breaks convexity is mended by a smaller error, an ordered start, or another seed" {
                let spins (starts: bool) =
                    let add = latticeModel "spins"

                    let rules =
                        add.Rules(add.Chain(add.Yield(), Boundary.periodic), [ "0", "1", 0.2; "1", "0", 0.8 ])

                    let plain = add.Initial(rules, fun _ _ _ -> 1)

                    add.Run(
                        if starts then
                            add.OrderedStart(plain, "down", fun _ _ _ -> 0)
                        else
                            plain
                    )

                let first = sweep.Fields(sweep.Model(declared, spins false), [ 0.2; 0.3 ])

                for advice, followed, name in
                    [
                        "a smaller error", sweep.Error(first, 0.01), "first"
                        "an ordered start", sweep.Model(first, spins true), "first"
                        "another seed in a new folder", sweep.Seed(first, 2), "second"
                    ] do
                    use folder = new TempFolder()
                    Sweep.run (folder.File "first") first |> ignore
                    let stored = RunFolder(folder.File "first")
                    let sound = stored.Load(Point(4, 0.3))

                    let stuck =
                        PointResult(Method.Tps, Status.Ok, "", Theta = sound.Result.Theta.Times 2.0, K = sound.Result.K)

                    stored.Save(StoredPoint(sound.Point, sound.Fingerprint, sound.Error, sound.Seconds, stuck))
                    let flagged = Sweep.run (folder.File "first") first
                    Expect.stringContains (String.concat " " (texts "note" flagged)) advice "the advice"
                    Expect.equal (Sweep.run (folder.File name) followed |> texts "status") [ "ok"; "ok" ] advice
            }

            test "a smaller field answers where the exact solver cannot tell two phases apart" {
                // The θ of the two pairs of states cross at s = 0.5.
                let theta = exp -0.5 - 1.0
                let back = theta * (theta + 2.0) / (2.0 * exp -1.0 - theta - 2.0)

                use folder = new TempFolder()

                let exactly (s: float) =
                    sweep.Method(point (fork back) 2 s id 100.0, Method.Exact)
                    |> Sweep.run (folder.File $"%g{s}")

                Expect.stringContains (texts "note" (exactly 0.5)).Head "try a smaller |s|" "the advice"

                let other =
                    sqrt ((2.0 - back) ** 2.0 / 4.0 + 2.0 * back * exp -0.5) - (2.0 + back) / 2.0

                Expect.floatClose
                    Accuracy.high
                    ((exactly 0.25).Rows[0].GetAs<float> "theta")
                    (max (exp -0.25 - 1.0) other)
                    "θ"
            }
        ]
