/// A folder knows the code behind the names in its settings.
module DimerLd.Tests.Sweeps.DefinitionTests

open System.IO
open Expecto
open DimerLd
open DimerLd.Core.Running
open DimerLd.Tests.Exact.Specimens
open DimerLd.Tests.Support
open DimerLd.Tests.Sweeps.Runs

let private spins (starts: (string * int) list) (label: string) : Sweep =
    let add = latticeModel "spins"

    let plain =
        add.Initial(
            add.Rules(add.Chain(add.Yield(), Boundary.periodic), [ "0", "1", 0.2; "1", "0", 0.8 ]),
            fun _ _ _ -> 1
        )

    let family =
        starts
        |> List.fold (fun draft (name, state) -> add.OrderedStart(draft, name, fun _ _ _ -> state)) plain
        |> fun draft -> add.Run(add.Observable(draft, label, fun sites -> float sites[0]))

    sweep.Fields(sweep.Model(declared, family), [ 0.5; 1.0 ])

let private exact = sweep.Method(declared, Method.Exact)

let private ownStep (strength: float) (state: FeedbackState) =
    Feedback.withGuide (Guides.escapeRate (-strength * state.Field)) state

[<Tests>]
let tests: Test =
    testList
        "a folder's definitions"
        [
            test "an observable that computes something else is refused, at any size" {
                use folder = new TempFolder()

                let run (size: int) (measure: Configuration -> float) =
                    Sweep.run folder.Path (sweep.Observe(sweep.Sizes(exact, [ size ]), "x", measure))

                run 4 (fun _ -> 1.0) |> ignore

                for size in [ 4; 6 ] do
                    expectRefusal "'x': it gave 1 where it now gives 2" (fun () -> run size (fun _ -> 2.0))

                expectRefusal "'x'" (fun () -> run 4 (fun sites -> if sites.EscapeRate < 6.0 then 0.0 else 1.0))
                Expect.equal (run 4 (fun sites -> float sites.Width / 4.0)).RowCount 2 "other code for the same values"
            }

            test "a model's renamed observable is refused, also where the folder has no definitions" {
                use folder = new TempFolder()

                let run (label: string) =
                    Sweep.run folder.Path (sweep.Method(spins [] label, Method.Exact))

                run "n" |> ignore
                expectRefusal "'n'" (fun () -> run "m")
                Directory.Delete(folder.File "definitions", recursive = true)
                expectRefusal "'n'" (fun () -> run "m")
                Expect.equal (run "n").RowCount 2 "the same model"
            }

            test "an added start is tried, and a changed or removed one is refused" {
                use folder = new TempFolder()
                let richer = spins [ "up", 1; "down", 0 ] "n"
                Sweep.run folder.Path (spins [ "up", 1 ] "n") |> ignore

                let half = Sweep.run folder.Path (sweep.Fields(richer, [ 1.0 ]))

                Expect.stringContains
                    (texts "note" half).Head
                    "'down' was added later"
                    "the point that has not tried it"

                let whole = Sweep.run folder.Path richer
                Expect.equal (numbers whole) (numbers (Sweep.evaluate richer)) "the numbers of a fresh folder"
                Expect.equal (texts "seconds" whole).[1] (texts "seconds" half).[1] "nothing is done twice"

                Expect.contains
                    (texts "branch" whole @ texts "branch" (Sweep.losingBranches folder.Path))
                    "down"
                    "tried"

                expectRefusal "'down', which has changed" (fun () ->
                    Sweep.run folder.Path (spins [ "up", 1; "down", 1 ] "n"))

                expectRefusal "'down', which is gone" (fun () -> Sweep.run folder.Path (spins [ "up", 1 ] "n"))
            }

            test "a step of the user's own hides neither its numbers nor the steps after it" {
                use folder = new TempFolder()

                let run (pipeline: Pipeline) =
                    Sweep.run folder.Path (sweep.Guide(exact, pipeline))

                let withStrength (strength: string) = run (ownStep (float strength))
                withStrength "0.1" |> ignore
                withStrength "0.1" |> ignore
                expectRefusal "other code" (fun () -> withStrength "0.2")
                expectRefusal "other code" (fun () -> run (ownStep 0.1 >> Feedback.learned))
                File.Delete(folder.File "definitions/pipeline.json")
                run (Feedback.bestEscapeRate >> Feedback.learned) |> ignore
                expectRefusal "other code" (fun () -> run Feedback.bestEscapeRate)
            }

            test "the probes are those that folders have stored" {
                let model = (Models.east 0.5).Build 6

                let digits (sites: Configuration) =
                    Seq.sum (Seq.init 6 (fun x -> float (sites[x] <<< x)))

                let values = Probes.Values(model, [| DimerLd.Core.Models.Observable("x", digits) |])

                Expect.equal
                    (values[0] |> Array.map int |> Array.take 12)
                    [| 63; 4; 2; 63; 53; 38; 11; 8; 0; 63; 63; 53 |]
                    "the configurations"
            }

            test "a damaged definition is named" {
                use folder = new TempFolder()
                Sweep.run folder.Path exact |> ignore
                folder.Write("definitions/L4.json", "{}") |> ignore
                expectRefusal "L4.json' is damaged" (fun () -> Sweep.run folder.Path exact)
            }
        ]
