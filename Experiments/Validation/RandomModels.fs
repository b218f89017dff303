/// Models drawn at random.
module RandomModels

open System
open Recipe

/// The rates out of every surrounding of two neighbouring sites, for swaps, or of one site, for flips.
let private rules
    (random: Random)
    (states: int)
    (shapes: string list)
    (conserves: bool)
    (isReversible: bool)
    (isCurrent: bool)
    =
    let decades (count: float) = 10.0 ** (-count * random.NextDouble())
    let weights = Array.init states (fun _ -> decades 0.5)
    let symbols = [ 0 .. states - 1 ]

    [
        for shape in shapes do
            for (left, right), (low, high) in
                List.allPairs (List.allPairs symbols symbols) (List.allPairs symbols symbols) do
                let pattern (first: int) (second: int) =
                    [ 'l', left; 'r', right; 'a', first; 'b', second ]
                    |> List.fold (fun (text: string) (mark, state) -> text.Replace(mark, char (48 + state))) shape

                if low < high && (shape.Contains 'r' || right = 0) then
                    let barrier = decades 1.5

                    let rate (target: int) =
                        if not isReversible then decades 2.0
                        elif conserves then barrier
                        else barrier * weights[target]

                    // Flips have no direction, so their current is what passes through one kind of surrounding.
                    let forward, back =
                        if not isCurrent then 1.0, 1.0
                        elif conserves || left = 0 then 1.0, -1.0
                        else 0.0, 0.0

                    adding forward (pattern low high) (pattern high low) (rate high)
                    adding back (pattern high low) (pattern low high) (rate low)
    ]

/// Rules for a ring (0), a chain with walls (1) or a square (2), its size, and a field of either sign from 0.03 to 1.
let private drawOn (random: Random) (name: string) (geometry: int) : Recipe * int * float =
    let toss () = random.Next 2 = 0
    let states, conserves = random.Next(2, 4), toss ()
    let isReversible, isCurrent = toss (), random.Next 3 = 0

    let shapes =
        match geometry = 2, conserves with
        | false, false -> [ "lar" ]
        | false, true -> [ "lab" ]
        | true, false -> [ ".r/la" ]
        | true, true -> [ "lab"; "l/a/b" ]

    let sizes =
        match states, conserves with
        | 2, false -> [ 18; 15; 4 ]
        | 2, true -> [ 20; 17; 4 ]
        | _, false -> [ 11; 9; 3 ]
        | _, true -> [ 12; 11; 3 ]

    // Between walls a conserved quantity carries no current.
    let drawn =
        rules random states shapes conserves isReversible (isCurrent && not (conserves && geometry = 1))

    { ring name drawn with
        IsSquare = geometry = 2
        Edges = if geometry = 1 then Fixed(random.Next states) else Joined
        States = states
        Initial = fun _ x y -> (x + y) % states
    },
    sizes[geometry],
    (if toss () then 1.0 else -1.0)
    * Math.Round(10.0 ** (-1.5 * random.NextDouble()), 3)

/// A model about as large as diagonalisation takes in a few seconds.
let draw (index: int) : Recipe * int * float =
    let random = Random index
    drawOn random $"random %d{index}" (random.Next 3)

/// Of every six, four are chains beyond diagonalisation, one is a small torus, and one a strip of two or three rows.
let drawForCalibration (index: int) : Recipe * int * float =
    let random, name = Random index, $"drawn %d{index}"

    match index % 6, drawOn random name (if index % 3 = 2 then 2 else 1) with
    | 2, torus -> torus
    | 5, (recipe, _, s) ->
        // Between walls a conserved quantity carries no current.
        let strip =
            { recipe with
                Rows = Some(5 - recipe.States)
                Edges = Fixed(random.Next recipe.States)
                Rules = [ for rule in recipe.Rules -> { rule with Adds = 1.0 } ]
            }

        strip, random.Next(8, 13), s
    | _, (recipe, _, s) -> recipe, random.Next(24, 49), s
