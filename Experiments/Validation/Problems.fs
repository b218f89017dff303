/// The field's standard problems, and the values of benchmark.csv for them.
module Problems

open System
open System.Globalization
open System.IO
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

let private uniform (state: int) = fun (_: int) (_: int) (_: int) -> state

let private facilitated (name: string) (c: float) (patterns: string list) =
    let flips (pattern: string) =
        let down, up = pattern.Replace('?', '0'), pattern.Replace('?', '1')
        [ counted down up c; counted up down (1.0 - c) ]

    { ring name (List.collect flips patterns) with
        Edges = Fixed 1
        Initial = uniform 1
        Start = Some(uniform 0)
    }

/// Flips of the spin at c by the heat bath, given the field on it from the spins at n, in reading order.
let private heatBath (adds: float) (beta: float) (shape: string) (field: float list -> float) =
    let neighbours = shape.Split('n').Length - 1

    [
        for bits, own in List.allPairs [ 0 .. (1 <<< neighbours) - 1 ] [ 0; 1 ] do
            let states = [ for index in 0 .. neighbours - 1 -> (bits >>> index) &&& 1 ]

            let filled =
                String.Concat(Seq.map2 (+) (shape.Split 'n') (List.map string<int> states @ [ "" ]))

            let withSpin (spin: int) = filled.Replace("c", string<int> spin)
            let sigma (state: int) = float (2 * state - 1)
            let change = 2.0 * sigma own * field (List.map sigma states)
            adding adds (withSpin own) (withSpin (1 - own)) (1.0 / (1.0 + exp (beta * change)))
    ]

let private exclusion (name: string) (density: float) (rules: Transition list) =
    let particles (size: int) = int (round (density * float size))

    { ring name rules with
        Initial = fun size x _ -> (x + 1) * particles size / size - x * particles size / size
        Start = Some(fun size x _ -> if x < particles size then 1 else 0)
    }

/// The state 2 beyond the ends marks the reservoirs. Moves to the left add `back`.
let private reservoirs (name: string) (back: float) (rate: string -> float -> float) =
    let rules =
        [
            counted "10" "01" (rate "p" 1.0)
            adding back "01" "10" (rate "q" 1.0)
            counted "20" ".1" (rate "alpha" 0.5)
            adding back "21" ".0" (rate "gamma" 0.5)
            counted "12" "0." (rate "beta" 0.5)
            adding back "02" "1." (rate "delta" 0.5)
        ]

    { ring name rules with
        States = 3
        Edges = Fixed 2
        Start = Some(uniform 0)
    }

/// The model of a row, with the ordered start that a user might think of. Dimers are built in, and have none here.
let recipe (name: string) (parameters: string) : Recipe =
    let given =
        Map
            [
                for pair in parameters.Split(' ', StringSplitOptions.RemoveEmptyEntries) ->
                    pair.Split('=')[0], number (pair.Split('=')[1])
            ]

    let orElse (key: string) (usual: float) = defaultArg (given.TryFind key) usual
    let hops = [ counted "10" "01" 1.0; counted "01" "10" 1.0 ]
    let square (recipe: Recipe) = { recipe with IsSquare = true }

    let magnet (rules: Transition list) =
        { ring name rules with
            Start = Some(uniform 1)
        }

    match name with
    | "east" -> facilitated name given["c"] [ "1?" ]
    | "fa" -> facilitated name given["c"] [ "1?"; "?1" ]
    | "east2d" ->
        { square (facilitated name given["c"] [ "1?"; "1/?" ]) with
            Edges = Closed
            Pinned = [ (0, 0, 1) ]
        }
    | "fa2d" ->
        { square (facilitated name given["c"] [ "1?"; "?1"; "1/?"; "?/1" ]) with
            Edges = Closed
            Start = Some(fun _ x y -> if x + y = 0 then 1 else 0)
        }
    | "asep" -> exclusion name (orElse "density" 0.5) [ counted "10" "01" given["p"]; adding -1.0 "01" "10" given["q"] ]
    | "ssep" -> exclusion name (orElse "density" 0.5) hops
    | "ssep2d" -> square (ring name (hops @ [ counted "1/0" "0/1" 1.0; counted "0/1" "1/0" 1.0 ]))
    | "open-asep" -> reservoirs name -1.0 orElse
    | "open-ssep" -> reservoirs name 1.0 orElse
    | "contact" ->
        let spreading =
            [ counted "10" ".1" given["lambda"]; counted "01" "1." given["lambda"] ]

        { ring name (counted "1" "0" 1.0 :: counted "0" "1" given["h"] :: spreading) with
            Start = Some(uniform 0)
        }
    | "abc" ->
        let swaps (pair: string, swapped: string, adds: float) =
            [ adding adds pair swapped given["q"]; adding -adds swapped pair 1.0 ]

        { ring name (List.collect swaps [ "01", "10", 1.0; "12", "21", 0.0; "20", "02", -1.0 ]) with
            States = 3
            Initial = fun _ x _ -> x % 3
        }
    | "ising" ->
        { magnet (heatBath 0.0 given["beta"] "ncn" (fun spins -> List.sum spins / 2.0)) with
            Terms = [ "00", -0.5; "11", -0.5; "01", 0.5; "10", 0.5 ]
        }
    | "ising2d" -> square (magnet (heatBath 1.0 given["beta"] ".n./ncn/.n." List.sum))
    | "plaquette" ->
        let triangles (spins: float list) =
            (spins[0] * spins[1] + spins[2] * spins[4] + spins[3] * spins[5]) / 2.0

        square (magnet (heatBath 1.0 given["beta"] ".nn/ncn/nn." triangles))
    | _ -> invalidArg (nameof name) $"There is no recipe for %s{name}."
