/// Each form of rule against a generator that is written out bit by bit, with no pattern in it.
module DimerLd.Tests.Exact.RuleFormTests

open Expecto
open DimerLd
open DimerLd.Core.Exact
open DimerLd.Core.Solving
open DimerLd.Tests.Exact.Specimens

let private size = 6

let private bit (state: int) (site: int) = (state >>> (site + size) % size) &&& 1

let private flipped (state: int) (sites: int list) =
    sites |> List.fold (fun bits site -> bits ^^^ (1 <<< site % size)) state

/// The total θ and k on some states, given each one's targets, rates and increments.
let private byHand (states: int list) (jumpsFrom: int -> (int * float * float) list) (s: float) =
    let jumps: BruteForce.Jump list =
        [
            for source, state in List.indexed states do
                for target, rate, increment in jumpsFrom state ->
                    {
                        Source = source
                        Target = defaultArg (List.tryFindIndex ((=) target) states) -1
                        Rate = rate
                        Increment = increment
                    }
        ]

    let theta, k, _, _ = BruteForce.dense (Array.zeroCreate states.Length) jumps s
    theta, k

let private every = [ 0 .. (1 <<< size) - 1 ]

let private holding (count: int) =
    every
    |> List.filter (fun state -> List.sumBy (bit state) [ 0 .. size - 1 ] = count)

/// Hops over the first bonds, given the rate and the increment for a bond and a direction.
let private hops (count: int) (hop: int -> float -> float * float) (state: int) =
    [
        for x in 0 .. count - 1 do
            if bit state x <> bit state (x + 1) then
                let rate, increment = hop x (float (2 * bit state x - 1))
                flipped state [ x; x + 1 ], rate, increment
    ]

let private flips (rate: int -> int -> float) (state: int) =
    [ for x in 0 .. size - 1 -> flipped state [ x ], rate state x, 1.0 ]

let private either (sign: float) (right: float) (left: float) = if sign > 0.0 then right else left

/// The jumps between reservoirs, with rates for entering and leaving on the left, then on the right.
let private ends (rates: float list) (increment: float -> float -> float -> float) (state: int) =
    [
        for site, first, inward in [ 0, 0, 1.0; size - 1, 2, -1.0 ] do
            let there, back = rates[first + bit state site], rates[first + 1 - bit state site]
            flipped state [ site ], there, increment (inward * float (1 - 2 * bit state site)) there back
    ]

let private attraction (states: int array) = -0.7 * float (states[0] * states[1])

let private kawasaki: ModelFamily =
    let energy = [ "? ?", attraction; "| 1", (fun _ -> 0.4) ]

    latticeModel "kawasaki" {
        chain Boundary.closed

        moves (
            Moves.ofRules [ "1 0", "0 1", 2.0 ]
            |> Moves.mirrored
            |> Moves.metropolis 1.5 energy
        )

        initial (fun _ x _ -> x % 2)
    }

let private kawasakiByHand (state: int) =
    let energy (bits: int) =
        0.4 * float (bit bits 0)
        + List.sumBy (fun x -> attraction [| bit bits x; bit bits (x + 1) |]) [ 0 .. size - 2 ]

    [
        for target, _, _ in hops (size - 1) (fun _ _ -> 0.0, 0.0) state ->
            target, 2.0 * min 1.0 (exp (1.5 * (energy state - energy target))), 1.0
    ]

let private contactByHand (h: float) =
    flips (fun state x ->
        if bit state x = 1 then
            1.0
        else
            h + 1.2 * float (bit state (x - 1) + bit state (x + 1)))

let private entropyByHand (state: int) =
    let forward (x: int) = if x = 1 then 1.5 else 1.0

    hops (size - 1) (fun x sign -> either sign (forward x) 0.01, sign * log (forward x / 0.01)) state
    @ ends [ 0.8; 0.1; 0.2; 0.6 ] (fun _ there back -> log (there / back)) state

let private cases: (ModelFamily * int list * (int -> (int * float * float) list)) list =
    [
        Models.openAsep 1.0 0.3 (0.6, 0.1) (0.8, 0.2),
        every,
        fun state ->
            hops (size - 1) (fun _ sign -> either sign 1.0 0.3, sign) state
            @ ends [ 0.6; 0.1; 0.2; 0.8 ] (fun sign _ _ -> sign) state
        defect,
        holding 3,
        hops size (fun x sign -> either sign 1.0 0.3 * (if x = 2 then 0.2 else 1.0), (if x = 0 then sign else 0.0))
        disordered, holding 3, hops size (fun x _ -> roughness x, 1.0)
        Models.wasep 4.0 0.3, holding 2, hops size (fun _ sign -> exp (sign * 4.0 / 6.0) / 2.0, sign)
        bonds "large amounts" 0.5 (fun _ -> 1.0) (fun _ sign -> 6.0 * sign),
        holding 3,
        hops size (fun _ sign -> either sign 1.0 0.5, 6.0 * sign)
        kawasaki, holding 3, kawasakiByHand
        Models.contact 1.2 0.1, every, contactByHand 0.1
        Models.contact 1.2 0.0, List.tail every, contactByHand 0.0
        dissipating 100.0, every, entropyByHand
    ]

let private sample (family: ModelFamily) (length: int) (s: float) =
    Solver.Solve(
        family.Build length,
        s,
        PointSettings(Method = PointSettings.SamplerFor(family.Build length)),
        Core.Execution.Workers 1
    )

[<Tests>]
let tests: Test =
    testList
        "forms of rules"
        [
            for family, states, jumpsFrom in cases do
                test $"{family} has the generator that it declares" {
                    for s in [ -0.4; 0.3 ] do
                        let theta, k = byHand states jumpsFrom s
                        let exact = ExactSolver.Solve(family.Build size, s)
                        expectWithin 1e-8 (float size * exact.Theta) theta $"θ at s = {s}"
                        expectWithin 1e-7 (float size * exact.K) k $"k at s = {s}"
                }

            for family, s in [ defect, -0.5; disordered, -0.3; Models.contact 1.2 0.0, 0.0 ] do
                test $"sampling {family} agrees with diagonalisation" {
                    let exact, result = ExactSolver.Solve(family.Build 10, s), sample family 10 s
                    Expect.equal (result.Status, result.Configurations) (Status.Ok, 0) result.Note
                    expectWithin (4.0 * result.Theta.Error) result.Theta.Value exact.Theta "θ"
                    expectWithin (4.0 * result.K.Error) result.K.Value exact.K "k"
                    Expect.isLessThan result.K.Error (0.011 * abs exact.K) "the error"
                    Expect.equal (result.Note.Contains "Conditioned on survival") (family.Name = "contact") "the note"
                }

            test "a set of configurations leaves out the absorbing one" {
                let model = (Models.contact 1.2 0.0).Build 12
                let struct (_, single) = model.OrderedStarts[0]

                let set =
                    Subspace(model, 1.5, OrbitKeys model, single, Core.Execution.Budget.Unlimited())

                let exact, limit =
                    ExactSolver.Solve(model, 1.5), set.GrowUntil(fun _ -> false).Limit

                Expect.isTrue set.Set.IsClosed "it has all the others"
                expectRelative 1e-7 limit.Theta.Value (12.0 * exact.Theta) "θ"
                expectRelative 1e-6 limit.K.Value (12.0 * exact.K) "k"
            }

            test "entropy production has the Gallavotti-Cohen symmetry" {
                let theta (s: float) =
                    ExactSolver.Solve((dissipating 100.0).Build 8, s).Theta

                expectRelative 1e-9 (theta -0.3) (theta 1.3) "θ"
                expectRefusal "at most 7.983, not 9" (fun () -> theta 9.0)
            }

            test "detailed balance survives a factor of the position only if that cancels" {
                let biased =
                    latticeModel "biased" {
                        chain Boundary.periodic
                        moves (Moves.ofRules [ "1 0", "0 1", 1.0 ] |> Moves.scaled (fun _ x _ -> roughness x))
                        rule "0 1" "1 0" 1.0
                        initial (fun _ x _ -> x % 2)
                    }

                for family, expected in
                    [
                        disordered, true
                        Models.openSsep, true
                        kawasaki, true
                        biased, false
                        defect, false
                    ] do
                    let model = family.Build size

                    Expect.equal
                        (model.HasDetailedBalance, BruteForce.isReversible model)
                        (expected, expected)
                        family.Name
            }

            test "a model knows whether its rates depend on the position" {
                Expect.isFalse (defect.Build 8).IsUniform "a defect"
                Expect.isTrue ((Models.wasep 1.0 0.5).Build 8).IsUniform "a function of L alone"

                let fingerprints =
                    [
                        for slow in [ 2; 3 ] ->
                            (bonds "b" 1.0 (fun x -> float (min x slow)) (fun _ _ -> 1.0)).Build(8).Fingerprint
                    ]

                Expect.notEqual fingerprints[0] fingerprints[1] "other factors"
            }

            test "an image that is the rule itself adds nothing to its rate" {
                let model =
                    latticeModel "crowded" {
                        square Boundary.periodic

                        moves (
                            Moves.ofRules [ "0", "1", 1.0; "0 0", ". 1", 10.0 ]
                            |> Moves.rotated
                            |> Moves.mirrored
                        )

                        initial (fun _ _ _ -> 0)
                    }

                Expect.equal
                    (model.Build(3).MovesFrom(model.Build(3).Initial).[0].Rate)
                    41.0
                    "alone, and by four neighbours"
            }

            test "the released models keep their fingerprints" {
                for name, expected in
                    [
                        "dimers", "848e5022314316fe"
                        "east", "a1ea4d2c1d5b5888"
                        "fa", "431e575aa78b04b0"
                        "east2d", "5559a02c85a0df6e"
                        "glauber", "12314ff7b0e43dae"
                        "asep", "a86d3666a446afd3"
                    ] do
                    Expect.equal ((Models.byName name []).Build 8).Fingerprint expected name
            }
        ]
