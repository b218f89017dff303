module DimerLd.Tests.Exact.DetailedBalanceTests

open System
open Expecto
open DimerLd
open DimerLd.Tests.Exact.Specimens

let private onChain boundary (transitions: (string * string * float) list) =
    latticeModel "chain" {
        chain boundary
        rules transitions
        initial (fun _ x _ -> x % 2)
    }

let private biasedHops = [ "1 0", "0 1", 1.0; "0 1", "1 0", 0.3 ]

let private kawasaki =
    [
        for left, right in List.allPairs [ 0; 1 ] [ 0; 1 ] do
            $"{left} 1 0 {right}", ". 0 1 .", metropolis (0.8 * float (left - right))
            $"{left} 0 1 {right}", ". 1 0 .", metropolis (0.8 * float (right - left))
    ]

/// Flips and swaps on a short chain whose rates obey a random pair energy. Half of the time one rule is then spoiled.
let private randomModel (random: Random) =
    let count = random.Next(2, 4)
    let coupling = Array2D.init count count (fun _ _ -> random.NextDouble())

    let energy (sites: int list) =
        sites |> List.pairwise |> List.sumBy (fun (one, next) -> coupling[one, next])

    let text (sites: int list) = String.Join(' ', sites)

    let changes =
        [
            for high in 1 .. count - 1 do
                for low in 0 .. high - 1 do
                    [ low ], [ high ]
                    [ low; high ], [ high; low ]
        ]

    let balanced =
        [
            for (before, after), (left, right) in
                List.allPairs changes (List.allPairs [ 0 .. count - 1 ] [ 0 .. count - 1 ]) do
                let one, other = left :: before @ [ right ], left :: after @ [ right ]
                let speed = if random.Next 4 = 0 then 0.0 else random.NextDouble()
                text one, text other, speed * exp (energy one)
                text other, text one, speed * exp (energy other)
        ]

    let spoiled, factor =
        random.Next balanced.Length, [| 1.0; 1.0; 1.0; 0.0; 1.5; 1.000001 |][random.Next 6]

    let boundary =
        [| Boundary.periodic; Boundary.closed; Boundary.fixedEnds 0 1 |][random.Next 3]

    let frozen = if random.Next 3 = 0 then [ 2, 0, 1 ] else []
    let start = Array.init 6 (fun _ -> random.Next count)

    let family =
        latticeModel "random" {
            chain boundary
            states count

            rules (
                balanced
                |> List.mapi (fun index (before, after, rate) ->
                    before, after, if index = spoiled then factor * rate else rate)
            )

            pinned (fun _ -> frozen)
            initial (fun _ x _ -> start[x])
        }

    try
        Some(family.Build(8 - count), (factor = 1.0))
    with :? DimerLd.Core.InputException as error when error.Message.Contains "no way out" ->
        None

[<Tests>]
let tests: Test =
    testList
        "detailed balance"
        [
            for label, family in
                [
                    "dimers", Models.dimers
                    "east", Models.east 0.2
                    "fa", Models.fa 0.2
                    "east2d", Models.east2d 0.2
                    "glauber", Models.glauber 0.999999
                    "a time integral", magnet
                    "an even clock", clock 1.0 1.0
                    "heat-bath Ising", ising Boundary.periodic heatBath
                    "Metropolis Ising", ising (Boundary.fixedAt 1) metropolis
                    "Ising between closed walls", ising Boundary.closed metropolis
                    "Kawasaki exchange", onChain Boundary.periodic kawasaki
                    "biased hops between walls", onChain Boundary.closed biasedHops
                    "a constraint on sixteen sites",
                    onChain
                        Boundary.periodic
                        [
                            "0101010101010101 0", "................ 1", 0.2
                            "0101010101010101 1", "................ 0", 0.8
                        ]
                ] do
                test $"holds for {label}" {
                    for size in [ 18; 256 ] do
                        Expect.isNull (family.Build size).Irreversibility $"no violation at L = {size}"
                }

            for label, family, reason in
                [
                    "one-way hops", Models.asep 1.0 0.0, "no inverse"
                    "a current", Models.asep 1.0 1.0, "different amounts"
                    "an uneven clock", clock 1.0 0.5, "no local energy"
                    "biased hops on a ring", onChain Boundary.periodic biasedHops, "no local energy"
                    "Ising with other rates",
                    ising Boundary.periodic (fun change -> 1.0 + heatBath change),
                    "no local energy"
                    "a one-sided constraint",
                    onChain Boundary.periodic [ "1 0", "1 1", 1.0; "1", "0", 1.0 ],
                    "its inverse cannot"
                    "a vast constraint",
                    onChain Boundary.periodic [ "0101010101010101 0", "................ 1", 1.0; "1", "0", 1.0 ],
                    "too many sites"
                ] do
                test $"fails for {label}" {
                    Expect.stringContains (family.Build 18).Irreversibility reason "the reason"
                }

            test "random rules get the verdict of their state graph" {
                let random = Random 2026
                let models = List.init 200 (fun _ -> randomModel random) |> List.choose id

                for index, (model, isBalanced) in List.indexed models do
                    if model.HasDetailedBalance then
                        Expect.isTrue (BruteForce.isReversible model) $"model {index} was wrongly called reversible"
                    else
                        Expect.isFalse isBalanced $"model {index} has an energy, but {model.Irreversibility}"

                let refused = models |> List.filter (fun (model, _) -> not model.HasDetailedBalance)
                Expect.isTrue (refused.Length > 30 && refused.Length < models.Length - 30) "both verdicts are common"
            }
        ]
