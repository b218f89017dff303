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

let run () : unit =
    heading "Threads and fsi" [ "measure"; "seconds"; "ratio" ]

    let several =
        sweep {
            sizes [ 6; 8 ]
            fields [ -1.0; -0.8; -0.6; -0.4; -0.2 ]
            error 0.0005
        }

    // The first run pays for compiling and for loading libtorch.
    wallSeconds several |> ignore

    let one, two =
        wallSeconds (sweep.Threads(several, 1)), wallSeconds (sweep.Threads(several, 2))

    line
        [
            "a sweep on one thread and on two"
            $"%.1f{one}, %.1f{two}"
            $"%.2f{one / two}"
        ]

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

    let script, program = List.unzip [ for _ in 1..2 -> scripted (), compiled () ]
    let underFsi, alone = List.min script, List.min program

    line
        [
            "CPU time under fsi and compiled"
            $"%.1f{underFsi}, %.1f{alone}"
            $"%.2f{underFsi / alone}"
        ]
