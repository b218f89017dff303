module DimerLd.Tests.Core.MemoryTests

open System
open Expecto
open DimerLd
open DimerLd.Core.Guides
open DimerLd.Core.Guides.Remembering
open DimerLd.Core.Models
open DimerLd.Core.Statistics
open DimerLd.Tests.Exact
open DimerLd.Tests.Exact.Specimens
open DimerLd.Tests.Support

let private guide = Guides.escapeRate -0.4

let private remembering (model: Model) (memory: StateMemory) =
    let walker = guide.CreateWalker(model, 0.5).Behind memory
    walker.Load(ReadOnlySpan model.Initial)
    walker

let private advance (walker: Walker) (seed: uint64) (time: float) =
    let mutable random = RandomStream seed
    walker.Advance(time, &random)

[<Tests>]
let tests: Test =
    testList
        "remembered states"
        [
            for family, size in [ Models.dimers, 6; Models.asep 1.0 0.2, 10; Specimens.magnet, 6 ] do
                test $"a walker of %O{family} has the rates of the slow one, and jumps in proportion to them" {
                    let model = family.Build size
                    let walker = remembering model (StateMemory())
                    advance walker 1UL 50.0 |> ignore
                    let cells, slow = walker.Cells.ToArray(), RecomputingWalker(model, 0.5, guide)
                    slow.Load(ReadOnlySpan cells)
                    expectWithin 2e-3 walker.LocalEigenvalue slow.LocalEigenvalue "λ"
                    expectWithin 1e-9 walker.EscapeRate slow.EscapeRate "R"

                    let draws, moves = 20_000, model.MovesFrom cells

                    let reached (seed: int) =
                        let mutable random = RandomStream(uint64 seed)
                        walker.Load(ReadOnlySpan cells)
                        let increment = walker.Jump &random
                        Convert.ToBase64String(walker.Cells.ToArray()), increment

                    let counts = Seq.init draws reached |> Seq.countBy id |> Map

                    for move in moves do
                        let mean = float draws * slow.GuidedRate move / slow.GuidedEscapeRate

                        let key =
                            Convert.ToBase64String(model.After(ReadOnlySpan cells, move)),
                            model.Rules.Effects[move.Effect].Increment

                        expectWithin (4.5 * sqrt mean) (float counts[key]) mean $"the draws of %O{move}"
                }

            test "so they do without vector instructions" {
                let finished =
                    Command.self [ "--filter"; "remembered states.a walker of dimers"; "--colours"; "0" ]
                    |> Command.withVariable "DOTNET_EnableHWIntrinsic" "0"
                    |> Command.succeed

                Expect.stringContains finished.Output "1 passed" "the summary"
            }

            test "forgetting changes neither a run nor what a snapshot restores" {
                let run (memory: StateMemory) =
                    let walker = remembering (Models.dimers.Build 6) memory
                    let snapshot = Array.zeroCreate<byte> walker.SnapshotSize
                    walker.Save(Span snapshot)
                    let first = advance walker 1UL 2000.0
                    walker.Restore(ReadOnlySpan snapshot)
                    first, advance walker 2UL 2000.0, walker.Cells.ToArray()

                let small = StateMemory 4096L
                Expect.equal (run small) (run (StateMemory())) "the runs"
                Expect.isGreaterThan small.Graph.Serial 10L "it forgot many times"
                Expect.isLessThanOrEqual small.Graph.Bytes 4096L "its size"
            }

            test "a memory is kept for the pyramids, and not for the active phase" {
                let model = Models.dimers.Build 16
                let struct (_, pyramids) = model.OrderedStarts[0]

                let offered (strength: float) (start: byte array) =
                    StateMemory.IfWorthwhile((Guides.escapeRate strength).CreateWalker(model, 0.0), start, 1UL)

                Expect.isNotNull (offered -2.0 pyramids) "the pyramids"
                Expect.isNull (offered 0.2 model.Initial) "the active phase"
            }
        ]
