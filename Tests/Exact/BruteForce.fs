/// Slow and obvious answers on dense matrices, which share no code with the exact solver.
module internal DimerLd.Tests.Exact.BruteForce

open System.Collections.Generic
open DimerLd.Core.Models

type Jump =
    {
        Source: int
        Target: int
        Rate: float
        Increment: float
    }

let explore (model: Model) : byte[][] * Jump list =
    let states = List [ model.Initial ]

    let numbers =
        Dictionary<byte[], int>(dict [ model.Initial, 0 ], HashIdentity.Structural)

    let number cells =
        if numbers.TryAdd(cells, states.Count) then
            states.Add cells

        numbers[cells]

    let rec from source =
        if source = states.Count then
            []
        else
            let jumps =
                [
                    for move in model.MovesFrom states[source] ->
                        {
                            Source = source
                            Target = number (model.After(System.ReadOnlySpan states[source], move))
                            Rate = move.Rate
                            Increment = model.Rules.Effects[move.Effect].Increment
                        }
                ]

            jumps @ from (source + 1)

    let jumps = from 0
    states.ToArray(), jumps

let private scaledSquare (matrix: float[][]) =
    let columns = Array.transpose matrix
    let largest = matrix |> Array.map Array.max |> Array.max

    let dot =
        Array.fold2 (fun sum one other -> sum + one / largest * other / largest) 0.0

    matrix |> Array.map (fun row -> Array.map (dot row) columns)

/// θ, k and the distribution in the middle, then the flux of each jump. A high power of the shifted generator is ℓ times
/// r. Jumps to the state −1 only count in the escape rate.
let dense (potential: float array) (all: Jump list) (s: float) : float * float * float array * (Jump * float) list =
    let tilted jump = jump.Rate * exp (-s * jump.Increment)

    let generator =
        Array.map (fun _ -> Array.zeroCreate<float> potential.Length) potential

    let jumps = all |> List.filter (fun jump -> jump.Target >= 0)

    for jump in jumps do
        generator[jump.Source][jump.Target] <- generator[jump.Source][jump.Target] + tilted jump

    for jump in all do
        generator[jump.Source][jump.Source] <- generator[jump.Source][jump.Source] - jump.Rate

    for state in 0 .. potential.Length - 1 do
        generator[state][state] <- generator[state][state] - s * potential[state]

    let shift = 2.0 * (generator |> Array.collect (Array.map abs) |> Array.max)

    let shifted =
        generator
        |> Array.mapi (fun row -> Array.mapi (fun column entry -> if row = column then entry + shift else entry))

    let power = List.fold (fun matrix _ -> scaledSquare matrix) shifted [ 1..30 ]

    let left, right =
        Array.map Array.sum power, Array.map Array.sum (Array.transpose power)

    let norm = Array.map2 (*) left right |> Array.sum

    let middle = Array.map2 (fun one other -> one * other / norm) left right

    let dot (one: float array) (other: float array) = Array.map2 (*) one other |> Array.sum

    let fluxes =
        [
            for jump in jumps -> jump, right[jump.Source] * tilted jump * left[jump.Target] / norm
        ]

    dot right (Array.map (dot left) generator) / norm,
    dot middle potential
    + List.sumBy (fun (jump, flux) -> flux * jump.Increment) fluxes,
    middle,
    fluxes

/// θ and k per site, and the mean of a function in the middle.
let leading (model: Model) (s: float) (measure: Configuration -> float) : float * float * float =
    let states, jumps = explore model
    let theta, k, middle, _ = dense (Array.map model.PotentialOf states) jumps s
    let sites = float model.Lattice.Sites

    theta / sites,
    k / sites,
    Array.map2 (fun weight cells -> weight * measure (Configuration(model, cells))) middle states
    |> Array.sum

/// Kolmogorov's criterion on the whole graph, for the jumps of each increment apart.
let isReversible (model: Model) : bool =
    let _, jumps = explore model

    let rates =
        jumps
        |> List.groupBy (fun jump -> jump.Source, jump.Target, jump.Increment)
        |> List.map (fun (key, same) -> key, same |> List.sumBy _.Rate)

    let rateOf = dict rates
    let logWeights = Dictionary(dict [ 0, 0.0 ])

    // Jumps come in the order of discovery, so a source always has its weight already.
    rates
    |> List.forall (fun ((source, target, increment), rate) ->
        match rateOf.TryGetValue((target, source, increment)) with
        | false, _ -> false
        | true, back ->
            let implied = logWeights[source] + log (rate / back)
            logWeights.TryAdd(target, implied) || abs (logWeights[target] - implied) < 1e-9)
