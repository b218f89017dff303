/// What threads gain, and what running under fsi costs.
module Overheads

#load "Measures.fsx"

open System.Diagnostics
open Deedle
open DimerLd
open Measures

let private wallSeconds (declared: Sweep) =
    let clock = Stopwatch.StartNew()
    Sweep.evaluate declared |> ignore
    clock.Elapsed.TotalSeconds

/// The two take turns, so that a machine whose speed drifts treats them alike.
let private compareInTurns (name: string) (first: unit -> float) (second: unit -> float) =
    let turns = [ for _ in 1..5 -> first (), second () ]
    let ratios = [ for one, other in turns -> one / other ]

    line
        [
            name
            $"%.1f{median (List.map fst turns)}, %.1f{median (List.map snd turns)}"
            $"%.2f{median ratios}"
            $"%.2f{List.min ratios} to %.2f{List.max ratios}"
        ]

/// Threads must here share the learning and the chains of one point.
let ofOnePoint (chosenSeed: int) : unit =
    heading "Threads within a point" [ "measure"; "median seconds"; "median ratio"; "range" ]

    let onThreads (count: int) () =
        sweep {
            sizes [ 24 ]
            fields [ 6.0 / 576.0 ]
            seed chosenSeed
            threads count
        }
        |> wallSeconds

    // The first run pays for compiling and for loading libtorch.
    onThreads 2 () |> ignore
    compareInTurns "dimers, L = 24, s·L² = 6, on two threads and on one" (onThreads 2) (onThreads 1)

let run () : unit =
    heading "Threads and fsi" [ "measure"; "median seconds"; "median ratio"; "range" ]

    // One thread idles while the other ends the last point, so it takes many points to measure the threads.
    let several =
        sweep {
            sizes [ 6; 8 ]
            fields [ for step in 0..15 -> -1.0 + 0.05 * float step ]
        }

    // The first run pays for compiling and for loading libtorch.
    wallSeconds several |> ignore

    let onThreads (count: int) () =
        wallSeconds (sweep.Threads(several, count))

    compareInTurns "a sweep on one thread and on two" (onThreads 1) (onThreads 2)

    // Both are fresh processes, and the same seed makes them do the same work.
    let project = "Experiments/examples/csharp"
    Checkout.dotnet [ "build"; project; "--disable-build-servers" ]

    let compiled () =
        (valuesFrom "dotnet" [ "run"; "--no-build"; "--project"; project; "16"; "-1"; "0.00005" ])["seconds"]

    let scripted () =
        let folder =
            System.IO.Directory.CreateTempSubdirectory("dimerld-benchmark").FullName

        let flags = [ "--sizes=16"; "--s=-1"; "--error=0.00005"; "--out"; folder ]
        Checkout.dotnet ("fsi" :: "Experiments/sweep.fsx" :: flags)
        let seconds = (Results.load folder).GetColumn<float>("seconds").FirstValue()
        System.IO.Directory.Delete(folder, recursive = true)
        seconds

    compareInTurns "CPU time under fsi and compiled" scripted compiled
