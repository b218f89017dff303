/// What the parts of the benchmark share: the points, their learned guides, and the external programs.
module Measures

#load "../Bootstrap/build.fsx"
#load "../Bootstrap/reference.fsx"

open System
open System.Collections.Concurrent
open System.Globalization
open System.IO
open System.Text.RegularExpressions
open Deedle
open DimerLd

let median (values: float seq) : float =
    let sorted = values |> Seq.sort |> Array.ofSeq
    (sorted[(sorted.Length - 1) / 2] + sorted[sorted.Length / 2]) / 2.0

let heading (title: string) (columns: string list) : unit =
    printfn $"""%s{"\n"}### %s{title}%s{"\n\n"}| %s{String.concat " | " columns} |"""
    printfn $"""|%s{String.replicate columns.Length "---|"}"""

let line (cells: string list) : unit =
    printfn $"""| %s{String.concat " | " cells} |"""

/// Runs a program that prints name=value pairs, and returns them.
let valuesFrom (program: string) (arguments: obj list) : Map<string, float> =
    let words =
        [
            for argument in arguments -> Convert.ToString(argument, CultureInfo.InvariantCulture)
        ]

    Map
        [
            for found in Regex.Matches(Checkout.capture Checkout.root program words, @"(\w+)=(\S+)") ->
                found.Groups[1].Value, float found.Groups[2].Value
        ]

/// The numbers of one run of one point.
type Run =
    {
        Theta: float
        K: float
        Seconds: float
    }

/// Runs a sweep of one point, on one thread.
let runWith (chosenSeed: int) (point: Sweep) : Run =
    let frame = sweep.Threads(sweep.Seed(point, chosenSeed), 1) |> Sweep.evaluate

    let number (column: string) =
        frame.GetColumn<float>(column).Values |> Seq.tryHead |> Option.defaultValue nan

    {
        Theta = number "theta"
        K = number "k"
        Seconds = number "seconds"
    }

let private guides = ConcurrentDictionary<string * int * float * float, Guide>()

/// The guide that a point ends up with when it is asked for some error, within 40 seconds.
let learnedFor (target: float) (family: ModelFamily) (size: int) (s: float) : Guide =
    let learn (_: string * int * float * float) =
        let folder = Directory.CreateTempSubdirectory "dimerld-benchmark"
        let console = Console.Out
        Console.SetOut TextWriter.Null

        try
            sweep {
                model family
                sizes [ size ]
                fields [ s ]
                error target
                seconds 40.0
            }
            |> Sweep.run folder.FullName
            |> ignore

            Sweep.guide folder.FullName size s
        finally
            Console.SetOut console
            folder.Delete(recursive = true)

    guides.GetOrAdd((string<ModelFamily> family, size, s, target), learn)

/// The guide of a default run.
let learned: ModelFamily -> int -> float -> Guide = learnedFor 0.01
