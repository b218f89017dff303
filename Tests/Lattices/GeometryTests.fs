module DimerLd.Tests.Lattices.GeometryTests

open System
open Expecto
open DimerLd
open DimerLd.Core.Exact
open DimerLd.Core.Models
open DimerLd.Tests.Exact.Specimens
open Zoo

let private totals (family: ModelFamily) (size: int) (s: float) =
    let model = family.Build size
    let exact = ExactSolver.Solve(model, s)
    exact.Theta * float model.Lattice.Sites, exact.K * float model.Lattice.Sites

let private flipsOn (cell: UnitCell) (boundaries: Boundary list) (added: Moves) =
    latticeModel "toy" {
        lattice cell boundaries
        moves (Moves.onSites (fun state -> [ 1 - state, 1.0 ]))
        moves added
        initial (fun _ _ _ -> 0)
    }

let private hop = Moves.ofRules [ ("1 0", "0 1", 1.0) ]

let private kawasaki (height: int) =
    let bond (states: int array) =
        if states[0] = states[1] then -1.0 else 1.0

    latticeModel "kawasaki" {
        rectangle (fun _ -> height) Boundary.periodic
        moves (Moves.rotated hop |> Moves.metropolis 0.4 [ "? ?", bond; "? / ?", bond ])
        initial (fun _ x _ -> x % 2)

        observable "energy" (fun sites ->
            List.allPairs [ 0..3 ] [ 0 .. height - 1 ]
            |> List.sumBy (fun (x, y) ->
                bond [| sites[x, y]; sites[x + 1, y] |]
                + bond [| sites[x, y]; sites[x, y + 1] |]))
    }

let private mistakes: (string * (unit -> unit)) list =
    let torus = [ Boundary.periodic ]

    let oblique =
        UnitCell.make "oblique" [ [ 1.0; 0.0 ]; [ 0.3; 1.2 ] ] [ [ 0.0; 0.0 ] ]

    let sized (size: int) (family: ModelFamily) = family.Check size

    [
        "at most 262,144 states, not the 274,625", fun () -> Models.ssep3d 0.5 |> sized 65
        "for each of its 3 axes, not 3 and 2", fun () -> flipsOn UnitCell.cubic (torus @ torus) hop |> sized 4
        "must list all 3 sites of each cell", fun () -> flipsOn UnitCell.kagome torus hop |> ignore
        "uses the sublattice 2",
        fun () ->
            flipsOn UnitCell.honeycomb torus (Moves.ofChanges [ (Site(0, 0, 0, 2), 0, 1) ] 1.0 |> Moves.rotated)
            |> ignore
        "span 1 x 1 x 2 sites",
        fun () ->
            flipsOn UnitCell.square torus (Moves.ofRules [ ("1 // 0", "0 // 1", 1.0) ])
            |> sized 4
        "the rule '1 0' to '0 1' with its energy span 3 x 4", fun () -> kawasaki 2 |> sized 4
        "which oblique lacks", fun () -> flipsOn oblique torus (Moves.mirrored hop) |> ignore
        "needs a cell from UnitCell.onBonds", fun () -> flipsOn UnitCell.square torus (Moves.loopFlips 4 1.0) |> ignore
        "gives 1 states for 2 sites",
        fun () ->
            flipsOn UnitCell.chain torus (Moves.ofSites [ Site 0; Site 1 ] (fun _ -> [ ([ 1 ], 1.0) ]))
            |> ignore
        "are not independent", fun () -> UnitCell.make "flat" [ [ 1.0; 0.0 ]; [ 2.0; 0.0 ] ] [ [ 0.0; 0.0 ] ] |> ignore
        "needs 2 finite coordinates",
        fun () -> UnitCell.make "short" [ [ 1.0; 0.0 ]; [ 0.0; 1.0 ] ] [ [ 0.0 ] ] |> ignore
        "at the same place", fun () -> UnitCell.make "twice" [ [ 1.0 ] ] [ [ 0.0 ]; [ 1.0 ] ] |> ignore
        "twice",
        fun () ->
            UnitCell.chain
            |> UnitCell.withBonds [ Site 0, Site 1; Site 0, Site -1 ]
            |> ignore
        "must be 1 to 254, not 255", fun () -> walkers 1.0 255 |> sized 4
    ]

[<Tests>]
let tests: Test =
    testList
        "lattices"
        [
            for cause, declare in mistakes do
                test $"a mistake is named: %s{cause}" { expectRefusal cause declare }

            test "cells have their neighbours and their point groups" {
                for cell, neighbours, order in
                    [
                        UnitCell.chain, 2, 2
                        UnitCell.square, 4, 8
                        UnitCell.triangular, 6, 12
                        UnitCell.honeycomb, 3, 12
                        UnitCell.kagome, 4, 12
                        UnitCell.cubic, 6, 48
                        lieb, 4, 8
                        UnitCell.onBonds UnitCell.honeycomb, 4, 12
                        UnitCell.onBonds UnitCell.cubic, 10, 48
                        UnitCell.make
                            "fcc"
                            [ [ 0.0; 1.0; 1.0 ]; [ 1.0; 0.0; 1.0 ]; [ 1.0; 1.0; 0.0 ] ]
                            [ [ 0.0; 0.0; 0.0 ] ],
                        12,
                        48
                        UnitCell.square
                        |> UnitCell.withBonds [ Site 0, Site 1; Site 0, Site(0, 1); Site 0, Site(1, 1) ],
                        6,
                        4
                    ] do
                    Expect.equal (cell.NeighboursOf(Site 0).Count, cell.Symmetries.Count) (neighbours, order) cell.Name
            }

            // From a separate diagonalisation, whose counts of states tell that the sector is the same.
            for family, size, s, states, theta, k in
                [
                    Models.lozenges, 3, -0.5, 21, 2.269672023, 5.84736636
                    Models.triangularDimers, 4, 0.5, 576, -1.760428043, 2.23623131
                    Models.ka2d, 4, 0.3, 12860, -3.279731377, 7.32552885
                    Models.east3d 0.3, 2, 0.1, 128, -0.212620783, 1.86755606
                    Models.ssep3d 0.15, 3, 0.2, 17550, -3.831879988, 17.2126735
                ] do
                test $"%O{family} has its reference values" {
                    let found = totals family size s
                    Expect.equal (ConfigurationSpace.Of(family.Build size).Count) states "the states"
                    Expect.isTrue (family.Build size).HasDetailedBalance "detailed balance"
                    expectRelative 1e-8 (fst found) theta "θ"
                    expectRelative 1e-7 (snd found) k "k"
                }

            for what, (family, size), (other, otherSize), copies in
                [
                    "the zero-range process is the exclusion process of its gaps",
                    (Models.zrp 0.0 1.0, 6),
                    (Models.asep 1.0 0.0, 12),
                    1.0
                    "dimers on bonds are the built-in ones", (bondDimers UnitCell.square, 4), (Models.dimers, 4), 1.0
                    "stacked rings add up", (stack UnitCell.cubic [ 2; 2 ], 3), (Models.glauber (tanh 1.0), 3), 4.0
                    "a rate from the neighbours is that from an energy",
                    (magnet UnitCell.square [ Boundary.periodic ] 0.3, 3),
                    (Models.ising2d 0.3, 3),
                    1.0
                    "kagome sites are the honeycomb's bonds",
                    (kagome, 2),
                    (magnet (UnitCell.onBonds UnitCell.honeycomb) [ Boundary.periodic ] 0.2, 2),
                    1.0
                ] do
                test what {
                    let (theta, k), (otherTheta, otherK) =
                        totals family size 0.3, totals other otherSize 0.3

                    expectRelative 1e-9 theta (copies * otherTheta) "θ"
                    expectRelative 1e-8 k (copies * otherK) "k"
                }

            test "rotated rules reach every bond" {
                for cell, text in
                    [
                        UnitCell.triangular, ""
                        UnitCell.cubic, ""
                        UnitCell.honeycomb, ""
                        UnitCell.kagome, "."
                    ] do
                    let one =
                        if text = "" then
                            hop
                        else
                            Moves.ofRules [ ("1 . 0", "0 . 1", 1.0) ]

                    let effects (moves: Moves) =
                        Set
                            [
                                for effect in ((flipsOn cell [ Boundary.periodic ] moves).Build 4).Rules.Effects ->
                                    String.Concat effect.Changes
                            ]

                    Expect.equal
                        (effects (Moves.mirrored (Moves.rotated one)))
                        (effects (Moves.hops (fun _ _ -> 1.0)))
                        cell.Name
            }

            test "Kawasaki dynamics on a torus that its energy wraps round has Boltzmann's weights" {
                let model = (kawasaki 3).Build 4

                let energies =
                    [
                        for cells in ConfigurationSpace.Of(model).ToArrays() ->
                            model.Observables[0].Measure.Invoke(Configuration(model, cells))
                    ]

                let mean =
                    List.sumBy (fun energy -> energy * exp (-0.4 * energy)) energies
                    / List.sumBy (fun energy -> exp (-0.4 * energy)) energies

                Expect.equal energies.Length 924 "the states"

                expectWithin
                    1e-8
                    (ExactSolver.Solve(model, 0.0, model.Observables).Observables[0])
                    mean
                    "the mean energy"
            }

            test "twenty states can be written as patterns" {
                let family =
                    latticeModel "clock" {
                        chain Boundary.periodic
                        states 20

                        rules
                            [
                                for one, other in List.allPairs [ 0..19 ] [ 0..19 ] ->
                                    $"%d{one} %d{other}", $"%d{(one + 1) % 20} .", 1.0
                            ]

                        initial (fun _ _ _ -> 0)
                    }

                expectRelative 1e-9 (fst (totals family 2 0.3)) (2.0 * (exp -0.3 - 1.0)) "θ of two Poisson processes"
            }

            test "a site can have 255 states beside an edge, and jumps are told as patterns" {
                let model = (walkers 1.0 254).Build 3
                let told = Collections.Generic.List<string>()

                let note =
                    Func<string, string, float>(fun before after ->
                        told.Add $"%s{before} to %s{after}"
                        0.0)

                model.Rules.Effects
                |> Seq.find (fun effect -> effect.Changes.Length = 2 && effect.Changes[0].From = 254)
                |> _.Told(note)
                |> ignore

                ((flipsOn UnitCell.cubic [ Boundary.periodic ] (Moves.ofRules [ ("1 // 0", "0 // 1", 1.0) ])).Build 3)
                    .Rules.Effects[2].Told
                    note
                |> ignore

                Expect.sequenceEqual told [ "254 0 to 253 1"; "1//0 to 0//1" ] "the patterns"
            }

            test "the ordered starts of the dimers are coverings that the rules reach" {
                for family, size in [ Models.lozenges, 3; Models.triangularDimers, 4 ] do
                    let model = family.Build size
                    let struct (_, cells) = Seq.exactlyOne model.OrderedStarts
                    Expect.isGreaterThanOrEqual (ConfigurationSpace.Of(model).IndexOf(ReadOnlySpan cells)) 0 family.Name

                for family, size, flippable in [ Models.lozenges, 12, 3; Models.triangularDimers, 16, 2 ] do
                    let model = family.Build size
                    let struct (_, cells) = Seq.exactlyOne model.OrderedStarts
                    let walker = Guide.None.CreateWalker(model, 0.0)
                    let mutable random = Core.Statistics.RandomStream 1UL
                    walker.Load(ReadOnlySpan cells)
                    Expect.equal walker.EscapeRate (float flippable) "the moves of the start"
                    walker.Advance(3000.0, &random) |> ignore
                    Expect.isGreaterThan walker.EscapeRate 20.0 "it melts"

                    for axis in [ 0; 1 ] do
                        let crossing (covering: byte array) =
                            model.Lattice.AllSites
                            |> Seq.filter (fun bond -> bond[axis] = 0 && bond.Sublattice <> 1 - axis)
                            |> Seq.sumBy (Configuration(model, covering).At)

                        Expect.equal
                            (crossing cells % 2)
                            (crossing model.Initial % 2)
                            "the parity of the dimers across a line"
            }

            test "the profiles and correlations of a slab and of a honeycomb cylinder are the sums that define them" {
                for family, size in
                    [
                        slab, 2
                        magnet UnitCell.honeycomb [ Boundary.periodic; Boundary.closed ] 0.3, 2
                    ] do
                    let model = family.Build size
                    let box, measure = model.Lattice.Box, SpatialMeasure.For(model, true)
                    let samples = ConfigurationSpace.Of(model).ToArrays() |> Array.truncate 50
                    let moments = Array.zeroCreate measure.Moments

                    for cells in samples do
                        measure.Add(cells, 1.0 / float samples.Length, Span moments)

                    let tables =
                        measure.Tables(
                            [|
                                for value in measure.Entries moments -> Core.Statistics.Estimate(value, 0.0)
                            |],
                            0.0,
                            null
                        )

                    let mean (sites: Site list) =
                        samples
                        |> Array.averageBy (fun cells ->
                            if sites |> List.forall (fun site -> Configuration(model, cells).At site = 1) then
                                1.0
                            else
                                0.0)

                    let covariance (one: Site, other: Site) =
                        mean [ one; other ] - mean [ one ] * mean [ other ]

                    for at, site in Seq.indexed model.Lattice.AllSites do
                        expectWithin 1e-12 (tables.Profiles[1][at]).Value (mean [ site ]) $"the profile at %O{site}"
                        let struct (_, byDistance, byWave) = tables.Correlations[site.Sublattice]

                        let own =
                            model.Lattice.AllSites
                            |> Seq.filter (fun other -> other.Sublattice = site.Sublattice)
                            |> List.ofSeq

                        let pairs =
                            [
                                for one in own do
                                    if model.Lattice.Holds(one.Plus site) then
                                        one, one.Plus site
                            ]

                        let turns (one: Site, other: Site) =
                            [ 0..2 ]
                            |> List.sumBy (fun axis -> float (site[axis] * (other[axis] - one[axis])) / float box[axis])

                        let wave =
                            List.allPairs own own
                            |> List.sumBy (fun pair -> covariance pair * Double.CosPi(2.0 * turns pair))

                        expectWithin
                            1e-12
                            byDistance[at % box.Cells].Value
                            (List.averageBy covariance pairs)
                            $"C at %O{site}"

                        expectWithin 1e-12 byWave[at % box.Cells].Value (wave / float box.Cells) $"S at %O{site}"
            }
        ]
