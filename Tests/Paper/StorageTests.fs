module DimerLd.Tests.PaperStorageTests

open Deedle
open Expecto
open DimerLd
open DimerLd.Core
open DimerLd.Networks
open DimerLd.Tests.Support

let private training = Training(Epochs = 2)

let private trained (network: ImageNetwork) () =
    (Supervised.train Models.dimers 4 0.5 1 500 training Objective.Value network).Guide

let private kinds: (string * (unit -> Guide)) list =
    [
        "CNN", trained (ImageNetwork.Cnn true)
        "dense", trained (ImageNetwork.Dense())
        "exact", fun () -> Exact.guide Models.dimers 4 0.1
    ]

let private activity (folder: string) (chosen: Guide) (target: float) =
    let frame =
        sweep {
            sizes [ 4 ]
            fields [ 0.5 ]
            guide (Feedback.withGuide chosen)
            error target
        }
        |> Sweep.run folder

    frame?k.FirstValue(), frame?k_err.FirstValue()

[<Tests>]
let tests: Test =
    testList
        "Paper.Storage"
        [
            for name, make in kinds do
                test $"the %s{name} guide loads as it was saved, and serves no other size" {
                    use folder = new TempFolder()
                    let guide = make ()
                    Guides.save (folder.File "guide") guide
                    let loaded = Guides.load (folder.File "guide")

                    Expect.equal
                        (Exact.weights Models.dimers 4 loaded)
                        (Exact.weights Models.dimers 4 guide)
                        "the weights"

                    Expect.throwsT<InputException> (fun () -> Exact.weights Models.dimers 6 loaded |> ignore) "L = 6"
                }

                test $"a run under the %s{name} guide goes on from its checkpoint as if it had not stopped" {
                    use folder = new TempFolder()
                    let guide = make ()
                    let rough = activity (folder.File "resumed") guide 0.05

                    let files =
                        System.IO.Directory.GetFiles(folder.Path, "*", System.IO.SearchOption.AllDirectories)

                    Expect.exists files (fun file -> file.Contains "checkpoint") "The first run left a checkpoint."
                    let resumed = activity (folder.File "resumed") guide 0.002
                    Expect.notEqual resumed rough "The second run had more to do."
                    Expect.equal resumed (activity (folder.File "straight") guide 0.002) "k and its error"
                }
        ]
