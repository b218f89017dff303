module DimerLd.Tests.Exact.DeclarationTests

open System
open System.Globalization
open Expecto
open DimerLd
open DimerLd.Core.Exact
open DimerLd.Tests.Exact.Specimens

let private withRule (before: string) (after: string) (rate: float) =
    latticeModel "toy" {
        chain Boundary.periodic
        rule before after rate
        initial (fun _ _ _ -> 0)
    }

/// A valid model, with one more line that may spoil it.
let private withLine (line: LatticeModelBuilder -> ModelDraft -> ModelDraft) =
    let builder = latticeModel "toy"

    let draft =
        builder.Rules(builder.Chain(builder.Yield(), Boundary.closed), [ "0", "1", 1.0; "1", "0", 1.0 ])

    builder.Run(line builder (builder.Initial(draft, fun _ _ _ -> 0)))

let private withMoves (added: Moves) =
    withLine (fun add draft -> add.Moves(draft, added))

let private hop = Moves.ofRules [ "1 0", "0 1", 1.0 ]

let private mistakes: (string * (unit -> ModelFamily)) list =
    [
        "holds 'x'", fun () -> withRule "0 x" "1 ." 1.0
        "differ in length", fun () -> withRule "00/0" "11/1" 1.0
        "differ in shape", fun () -> withRule "0 0" "1" 1.0
        "leaves open", fun () -> withRule "0 ." "1 1" 1.0
        "changes no site", fun () -> withRule "0 1" ". 1" 1.0
        "uses the state 2", fun () -> withRule "0" "2" 1.0
        "is not local", fun () -> withRule (String('0', 18)) (String('1', 18)) 1.0
        "the rate -1", fun () -> withRule "0" "1" -1.0
        "the rate NaN", fun () -> withRule "0" "1" nan
        "the rate Infinity", fun () -> withRule "0" "1" infinity
        "no rule with a rate above zero", fun () -> withRule "0" "1" 0.0
        "no way out", fun () -> withRule "1" "0" 1.0
        "span 1 x 2 sites", fun () -> withRule "0/0" "1/1" 1.0
        "adds Infinity", fun () -> withLine (fun add draft -> add.RuleAdding(draft, infinity, "0", "1", 1.0))
        "which only Boundary.closed has", fun () -> withRule "| 0" "| 1" 1.0
        "moves an edge", fun () -> withRule "| 0" "0 |" 1.0
        "which only Moves.ofFunction", fun () -> withRule "? 0" ". 1" 1.0
        "sets a site", fun () -> withMoves (Moves.ofFunction "? 0" "1 1" (fun _ -> 1.0))
        "The rate of '? 0' threw", fun () -> withMoves (Moves.ofFunction "? 0" "? 1" (fun near -> float near[1]))
        "depends on 17 sites",
        fun () -> withMoves (Moves.ofFunction (String('?', 17) + "0") (String('.', 17) + "1") (fun _ -> 1.0))
        "gives -1 at L = 4, x = 0", fun () -> withMoves (hop |> Moves.scaled (fun _ x _ -> float x - 1.0))
        "an amount of toy gives NaN", fun () -> withMoves (hop |> Moves.addingAt (fun _ _ _ -> nan))
        "a rate's factor of toy threw", fun () -> withMoves (hop |> Moves.scaled (fun _ x _ -> [| 1.0 |][x]))
        "energy give NaN", fun () -> withMoves (hop |> Moves.metropolis 1.0 [ "?", fun _ -> nan ])
        "does not fit a 4 x 1", fun () -> withMoves (Moves.rotated (Moves.ofRules [ "1 / 0", "0 / 1", 1.0 ]))
        "is infinite: the change of 1 to 0, 0 to 1",
        fun () -> withLine (fun add draft -> add.EntropyProduction(add.Moves(draft, hop)))
        "'dead' of toy has no way out",
        fun () ->
            latticeModel "toy" {
                chain Boundary.periodic
                rule "1" "0" 1.0
                conditionOnSurvival true
                initial (fun _ _ _ -> 1)
                orderedStart "dead" (fun _ _ _ -> 0)
            }
        "asks for 'b'", fun () -> Models.withParameters [ "a", 1.0 ] (fun value -> Models.east (value "b"))
        "a name of its own", fun () -> Models.withParameters [ "a", 1.0; "a", 2.0 ] (fun _ -> Models.dimers)
        "a multiple of 3", fun () -> Models.abc 0.5
        "room for a particle and a hole", fun () -> Models.ssep 0.01
        "not h = -1", fun () -> Models.contact 1.0 -1.0
        "it takes none", fun () -> Models.byName "open-ssep" [ "c", 0.5 ]
        "2 to 255 states", fun () -> withLine (fun add draft -> add.States(draft, 256))
        "empty pattern", fun () -> withLine (fun add draft -> add.LocalTerm(draft, ".", 1.0))
        "must be finite", fun () -> withLine (fun add draft -> add.LocalTerm(draft, "1", nan))
        "lattice twice", fun () -> withLine (fun add draft -> add.Square(draft, Boundary.closed))
        "initial configuration twice", fun () -> withLine (fun add draft -> add.Initial(draft, fun _ _ _ -> 1))
        "outside the lattice", fun () -> withLine (fun add draft -> add.Pinned(draft, fun size -> [ size, 0, 1 ]))
        "pinned site uses the state 3", fun () -> withLine (fun add draft -> add.Pinned(draft, fun _ -> [ 0, 0, 3 ]))
        "'odd' uses the state 7", fun () -> withLine (fun add draft -> add.OrderedStart(draft, "odd", fun _ _ _ -> 7))
        "an observable without a name", fun () -> withLine (fun add draft -> add.Observable(draft, " ", fun _ -> 0.0))
        "'c' twice", fun () -> withLine (fun add draft -> add.Parameter(add.Parameter(draft, "c", 1.0), "c", 2.0))
        "needs a long chain, not L = 4",
        fun () -> withLine (fun add draft -> add.RequireSize(draft, "a long chain", (<) 9))
        "boundary uses the state 2", fun () -> ising (Boundary.fixedAt 2) heatBath
        "needs a name", fun () -> latticeModel "" { states 2 }
        "needs a lattice", fun () -> latticeModel "toy" { states 2 }
        "add an initial line", fun () -> latticeModel "toy" { chain Boundary.closed }
        "0 < c < 1, not c = 1", fun () -> Models.east 1.0
        "0 < c < 1, not c = NaN", fun () -> Models.fa nan
        "0 < c < 1, not c = 0", fun () -> Models.east2d 0.0
        "not gamma = 1", fun () -> Models.glauber 1.0
        "not p = -1", fun () -> Models.asep -1.0 2.0
        "not both zero", fun () -> Models.asep 0.0 0.0
        "the models are dimers, east, fa, east2d, glauber, asep", fun () -> Models.byName "west\n" []
        "no parameter 'c': it takes p, q", fun () -> Models.byName "asep" [ "c", 0.5 ]
        "more than once", fun () -> Models.byName "east" [ "c", 0.5; "c", 0.2 ]
        "for wx, not 0.5", fun () -> Models.byName "dimers" [ "wx", 0.5 ]
        "frozen or empty", fun () -> Models.dimersInSector 1 1
    ]

[<Tests>]
let tests: Test =
    testList
        "declarations"
        [
            for cause, declare in mistakes do
                test $"a mistake is named: {cause}" { expectRefusal cause (fun () -> declare().Build 4) }

            test "bad sizes are refused by the check alone" {
                for family, size, cause in
                    [
                        Models.dimers, 7, "even L"
                        Models.dimers, 1000, "past the limit"
                        Models.asep 1.0 0.0, 7, "an even L for half filling, not L = 7"
                        Models.east 0.5, 1, "2 to 4096 sites"
                        Models.east2d 0.5, Int32.MaxValue, "2 to 256 sites"
                        withRule "0 0 0" "1 0 0" 1.0,
                        2,
                        "the rule '0 0 0' to '1 0 0' span 3 x 1 sites, which does not fit"
                    ] do
                    expectRefusal cause (fun () -> family.Check size)
            }

            test "names give the models with their defaults, in any locale" {
                let culture = CultureInfo.CurrentCulture
                let commas = CultureInfo.InvariantCulture.Clone() :?> CultureInfo
                commas.NumberFormat.NumberDecimalSeparator <- ","
                CultureInfo.CurrentCulture <- commas

                try
                    for name, given, expected in
                        [
                            "dimers", [], ""
                            "dimers", [ "wy", -1.0 ], "wx=0 wy=-1"
                            "east", [ "c", 0.2 ], "c=0.2"
                            "fa", [], "c=0.5"
                            "east2d", [], "c=0.5"
                            "glauber", [ "gamma", 0.25 ], "gamma=0.25"
                            "asep", [ "q", 0.5 ], "p=1 q=0.5"
                        ] do
                        let family = Models.byName name given
                        Expect.equal (family.Name, family.Parameters) (name, expected) "the labels"

                    Expect.equal (string (Models.east 0.2), string Models.dimers) ("east (c=0.2)", "dimers") "the text"
                finally
                    CultureInfo.CurrentCulture <- culture
            }

            test "threads get one model for each size" {
                let family = Models.east 0.2
                let models = Array.Parallel.init 8 (fun _ -> family.Build 64)
                Expect.all models (LanguagePrimitives.PhysicalEquality models[0]) "one instance"
                Expect.equal (models[0].Name, models[0].Lattice.Sites) ("east", 64) "the model"
            }

            test "rows of a pattern run along y, and a dot matches anything" {
                let ladder =
                    latticeModel "ladder" {
                        rectangle (fun _ -> 2) Boundary.closed
                        rule "1 . / . 0" "0 . / . 1" 2.0
                        initial (fun size x y -> if (x, y) = (size - 2, 0) then 1 else 0)
                    }

                let model = ladder.Build 3
                let move = Seq.exactlyOne (model.MovesFrom model.Initial)
                let after = Configuration(model, model.After(ReadOnlySpan model.Initial, move))

                Expect.equal
                    (move.Rate, after.ToArray())
                    (2.0, array2D [ [ 0; 0 ]; [ 0; 0 ]; [ 0; 1 ] ])
                    "the diagonal hop"
            }

            for family, size, mean in
                [
                    Models.east 0.3, 6, 0.3
                    Models.fa 0.3, 6, 0.3
                    Models.east2d 0.3, 3, (1.0 + 8.0 * 0.3) / 9.0
                    Models.glauber 0.0, 6, 0.5
                    Models.asep 1.0 0.2, 6, 0.6
                ] do
                test $"the observable of {family} has its equilibrium mean" {
                    let model = family.Build size

                    expectWithin
                        1e-10
                        (Seq.exactlyOne (ExactSolver.Solve(model, 0.0, model.Observables).Observables))
                        mean
                        "the mean"
                }

            for family in
                [
                    Models.east 0.3
                    Models.fa 0.3
                    Models.east2d 0.3
                    Models.glauber 0.5
                    Models.glauber -0.5
                    Models.asep 1.0 0.2
                ] do
                test $"the ordered start of {family} is reachable and least active" {
                    let model = family.Build(if family.Name = "east2d" then 3 else 8)

                    let space, struct (_, cells) =
                        ConfigurationSpace.Of model, Seq.exactlyOne model.OrderedStarts

                    expectWithin
                        1e-12
                        space.Graph.Escape[space.IndexOf(ReadOnlySpan cells)]
                        (Array.min space.Graph.Escape)
                        "its escape rate"
                }
        ]
