/// Models that exercise what the built-in ones do not, and the assertions that this folder shares.
module internal DimerLd.Tests.Exact.Specimens

open Expecto
open DimerLd
open DimerLd.Core

let expectWithin (tolerance: float) (actual: float) (expected: float) (what: string) : unit =
    if not (abs (actual - expected) <= tolerance) then
        failtest $"{what} is {actual}, not {expected} within {tolerance}"

let expectRelative (tolerance: float) (actual: float) (expected: float) (what: string) : unit =
    expectWithin (tolerance * abs expected) actual expected what

let expectRefusal (cause: string) (action: unit -> 'T) : unit =
    let message =
        Expect.throwsC (action >> ignore) (fun error ->
            Expect.isTrue (error :? InputException) $"an input error, not {error}"
            error.Message)

    Expect.stringContains message cause "the message names the cause"
    Expect.isFalse (message.Contains '\n') "the message is one line"

/// Three states in a cycle, with several moves at one site. It is reversible only if the two rates are equal.
let clock (forward: float) (backward: float) : ModelFamily =
    latticeModel "clock" {
        chain Boundary.periodic
        states 3
        rules [ for state in 0..2 -> $"{state}", $"{(state + 1) % 3}", forward ]
        rules [ for state in 0..2 -> $"{(state + 1) % 3}", $"{state}", backward ]
        initial (fun _ _ _ -> 0)
    }

/// Two species that enter, swap and leave between unequal ends, with mixed increments and a local term.
let traffic: ModelFamily =
    latticeModel "traffic" {
        chain (Boundary.fixedEnds 1 0)
        states 3
        rules [ "1 0", "1 2", 0.7; "2 0", "0 2", 1.3; "2", "1", 0.4 ]
        ruleAdding -1.0 "0 2" "2 0" 0.2
        ruleAdding 0.5 "1 0" "0 ." 0.9
        ruleAdding 0.0 "0" "1" 0.1
        localTerm "2 2" 0.6
        initial (fun _ _ _ -> 0)
    }

/// Facilitated spins that are tilted by a time integral alone.
let magnet: ModelFamily =
    latticeModel "magnet" {
        chain (Boundary.fixedAt 1)
        rulesAdding 0.0 [ "1 0", "1 1", 0.3; "1 1", "1 0", 0.7 ]
        localTerm "1" 1.0
        localTerm "1 . 0" -0.25
        initial (fun _ _ _ -> 1)
    }

/// Sites leave state 2 for good, so the initial configuration is transient.
let melting: ModelFamily =
    latticeModel "melting" {
        chain Boundary.periodic
        states 3
        rules [ "2", "0", 3.0; "0", "1", 0.5; "1", "0", 1.0; "1 0", "0 1", 0.5 ]
        initial (fun _ x _ -> if x < 2 then 2 else 0)
    }

/// The 2D Ising model, with a flip rate that is a function of the change of energy.
let ising (boundary: DimerLd.Core.Models.Boundary) (rate: float -> float) : ModelFamily =
    let flips =
        [
            for bits in 0..31 do
                let site index = (bits >>> index) &&& 1
                let sigma index = float (2 * site index - 1)
                let change = 2.0 * sigma 0 * (0.4 * List.sumBy sigma [ 1..4 ] + 0.1)
                $". {site 1} . / {site 2} {site 0} {site 3} / . {site 4} .", $"... / .{1 - site 0}. / ...", rate change
        ]

    latticeModel "ising" {
        square boundary
        rules flips
        initial (fun _ x y -> (x + y) % 2)
    }

let heatBath (change: float) : float = 1.0 / (1.0 + exp change)

let metropolis (change: float) : float = min 1.0 (exp -change)

/// Hops on a half-filled ring, with a factor on the rates of each bond and an amount for each.
let bonds (name: string) (back: float) (factor: int -> float) (amount: int -> float -> float) : ModelFamily =
    let hop (before: string) (after: string) (rate: float) (sign: float) =
        Moves.ofRules [ before, after, rate ]
        |> Moves.scaled (fun _ x _ -> factor x)
        |> Moves.addingAt (fun _ x _ -> amount x sign)

    latticeModel name {
        chain Boundary.periodic
        moves (hop "1 0" "0 1" 1.0 1.0)
        moves (hop "0 1" "1 0" back -1.0)
        initial (fun _ x _ -> x % 2)
    }

/// Bond 2 is slow, and the current through bond 0 counts.
let defect: ModelFamily =
    bonds "defect" 0.3 (fun x -> if x = 2 then 0.2 else 1.0) (fun x sign -> if x = 0 then sign else 0.0)

let roughness (x: int) : float = 0.3 + abs (sin (float (7 * x + 1)))

/// Every bond has a rate of its own, and every hop counts.
let disordered: ModelFamily = bonds "disordered" 1.0 roughness (fun _ _ -> 1.0)

/// Exclusion between reservoirs with a slow bond, tilted by its entropy production.
let dissipating (ratio: float) : ModelFamily =
    latticeModel "dissipating" {
        chain Boundary.closed
        moves (Moves.ofRules [ "1 0", "0 1", 1.0; "0 1", "1 0", 1.0 / ratio ])

        moves (
            Moves.ofRules [ "1 0", "0 1", 0.5 ]
            |> Moves.scaled (fun _ x _ -> if x = 1 then 1.0 else 0.0)
        )

        rules [ "| 0", "| 1", 0.8; "| 1", "| 0", 0.1; "1 |", "0 |", 0.6; "0 |", "1 |", 0.2 ]
        entropyProduction
        initial (fun _ x _ -> x % 2)
    }
