/// What a finite time costs, beside the long-time limit of the same point.
module Times

#load "Measures.fsx"

open Deedle
open DimerLd
open Measures

let private cost (declared: Sweep) : float * string =
    let frame = Sweep.evaluate declared
    frame?seconds.FirstValue(), frame.GetColumn<string>("status").FirstValue()

let run (chosenSeed: int) : unit =
    heading "Finite times of the dimers" [ "L"; "s"; "long times"; "T = 10"; "T = 50" ]

    let pointAt (size: int) (s: float) =
        sweep {
            sizes [ size ]
            fields [ s ]
            seed chosenSeed
            threads 1
        }

    // The first run pays for compiling and for loading libtorch.
    cost (sweep.Time(pointAt 12 -1.0, 5.0)) |> ignore

    let row (size: int) (s: float) =
        let lasting, status = cost (pointAt size s)

        let finite (time: float) =
            let seconds, status = cost (sweep.Time(pointAt size s, time))
            $"%.1f{seconds} s, %s{status}, %.1f{seconds / lasting} ×"

        [
            $"%d{size}"
            $"%g{s}"
            $"%.1f{lasting} s, %s{status}"
            finite 10.0
            finite 50.0
        ]

    let rows =
        [
            for size, s in List.allPairs [ 24; 16 ] [ -1.0; -0.1; 0.01 ] -> async { return row size s }
        ]

    Async.Parallel(rows, System.Environment.ProcessorCount)
    |> Async.RunSynchronously
    |> Array.iter line
