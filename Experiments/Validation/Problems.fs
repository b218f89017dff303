/// The field's standard problems, and the values of benchmark.csv for them.
module Problems

open System
open System.Globalization
open System.IO
open DimerLd
open Recipe

/// One row of the benchmark. θ and k are totals, each with the error of its source.
type Problem =
    {
        Kind: string
        Model: string
        Parameters: string
        Size: int
        Field: float
        Theta: float * float
        K: float * float
    }

let private number (text: string) =
    Double.Parse(text, CultureInfo.InvariantCulture)

let all: Problem list =
    [
        for line in
            File.ReadLines(Path.Combine(__SOURCE_DIRECTORY__, "benchmark.csv"))
            |> Seq.skip 1 do
            let cells = line.Split ','

            {
                Kind = cells[0]
                Model = cells[1]
                Parameters = cells[2]
                Size = int cells[3]
                Field = number cells[4]
                Theta = number cells[5], number cells[6]
                K = number cells[7], number cells[8]
            }
    ]

let private values (parameters: string) =
    [
        for pair in parameters.Split(' ', StringSplitOptions.RemoveEmptyEntries) ->
            pair.Split('=')[0], number (pair.Split('=')[1])
    ]

/// The built-in model of a row, with or without its ordered start. Dimers always keep theirs.
let family (hasStarts: bool) (problem: Problem) : ModelFamily =
    let built = Models.byName problem.Model (values problem.Parameters)

    if hasStarts || problem.Model = "dimers" then
        built
    else
        Models.withoutStarts built

/// What the totals of a row are divided by.
let sites (problem: Problem) : float =
    match problem.Model with
    | "dimers"
    | "east2d"
    | "fa2d"
    | "ssep2d"
    | "ising2d"
    | "plaquette" -> float (problem.Size * problem.Size)
    | _ -> float problem.Size

/// Three of the models as data, which can be rewritten in equivalent ways. Reservoirs have the rate ½.
let recipe (name: string) (parameters: string) : Recipe =
    let given = Map(values parameters)

    let hops () =
        [ counted "10" "01" given["p"]; adding -1.0 "01" "10" given["q"] ]

    match name with
    | "east" ->
        { ring name [ counted "10" "11" given["c"]; counted "11" "10" (1.0 - given["c"]) ] with
            Edges = Fixed 1
            Initial = fun _ _ _ -> 1
        }
    | "asep" -> ring name (hops ())
    | "open-asep" ->
        let ends =
            [
                counted "|0" "|1" 0.5
                adding -1.0 "|1" "|0" 0.5
                counted "1|" "0|" 0.5
                adding -1.0 "0|" "1|" 0.5
            ]

        { ring name (hops () @ ends) with
            Edges = Closed
        }
    | _ -> invalidArg (nameof name) $"There is no recipe for %s{name}."
