namespace DimerLd

open DimerLd.Core.Models

/// The lines of a `latticeModel` block. A pattern has a digit for each site, `.` for any state, `|` for a site past a
/// closed edge, `/` between rows and `//` between layers.
[<Sealed>]
type LatticeModelBuilder internal (name: string) =
    let once (what: string) (known: 'T option) (value: 'T) : 'T option =
        if known.IsSome then
            Declared.refuse $"The model {name} declares its {what} twice."

        Some value

    /// The empty declaration.
    member _.Yield(_: unit) : ModelDraft = Draft.empty

    /// The lattice has L unit cells along each axis. Give one boundary for all axes, or one for each.
    [<CustomOperation("lattice")>]
    member _.Lattice(draft: ModelDraft, cell: UnitCell, boundaries: Boundary list) : ModelDraft =
        let each =
            match boundaries with
            | [ one ] -> List.replicate cell.Dimensions one
            | _ -> boundaries

        { draft with
            Geometry = once "lattice" draft.Geometry (cell, each)
        }

    /// The cells along the axes after the first, as a function of L, where they are not L too.
    [<CustomOperation("extents")>]
    member _.Extents(draft: ModelDraft, others: int -> int list) : ModelDraft =
        { draft with
            ExtentsAt = once "extents" draft.ExtentsAt others
        }

    /// The lattice is a chain of L sites.
    [<CustomOperation("chain")>]
    member this.Chain(draft: ModelDraft, boundary: Boundary) : ModelDraft =
        this.Lattice(draft, UnitCell.Chain, [ boundary ])

    /// The lattice is a square of L × L sites.
    [<CustomOperation("square")>]
    member this.Square(draft: ModelDraft, boundary: Boundary) : ModelDraft =
        this.Lattice(draft, UnitCell.Square, [ boundary ])

    /// The lattice is L sites wide, and its height is a function of L.
    [<CustomOperation("rectangle")>]
    member this.Rectangle(draft: ModelDraft, height: int -> int, boundary: Boundary) : ModelDraft =
        this.Extents(this.Square(draft, boundary), height >> List.singleton)

    /// The number of states of a site, from 2 (the default) to 255. They are numbered from 0.
    [<CustomOperation("states")>]
    member _.States(draft: ModelDraft, count: int) : ModelDraft = { draft with SiteStates = Some count }

    /// States are occupation numbers with no bound, cut off at a function of L of at most 254. What that may change
    /// is in the errors.
    [<CustomOperation("cap")>]
    member _.Cap(draft: ModelDraft, most: int -> int) : ModelDraft =
        { draft with
            CapAt = once "cap" draft.CapAt most
        }

    /// A named value that labels the results. For one that `--param` can set, see `Models.withParameters`.
    [<CustomOperation("parameter")>]
    member _.Parameter(draft: ModelDraft, key: string, value: float) : ModelDraft =
        { draft with
            NamedValues = draft.NamedValues @ [ key, value ]
        }

    /// Refuses the sizes that fail a test. The text completes "the model needs", as in "an even L".
    [<CustomOperation("requireSize")>]
    member _.RequireSize(draft: ModelDraft, need: string, test: int -> bool) : ModelDraft =
        { draft with
            SizeChecks = draft.SizeChecks @ [ need, test ]
        }

    /// Wherever a pattern matches, it is replaced at this rate. Each such jump adds 1 to the observable.
    [<CustomOperation("rule")>]
    member this.Rule(draft: ModelDraft, before: string, after: string, rate: float) : ModelDraft =
        this.RulesAdding(draft, 1.0, [ before, after, rate ])

    /// A rule whose jumps add another amount to the observable: ±1 for a current, 0 to ignore them.
    [<CustomOperation("ruleAdding")>]
    member this.RuleAdding
        (draft: ModelDraft, increment: float, before: string, after: string, rate: float)
        : ModelDraft =
        this.RulesAdding(draft, increment, [ before, after, rate ])

    /// Several rules, each a pattern, its replacement and a rate.
    [<CustomOperation("rules")>]
    member this.Rules(draft: ModelDraft, rules: (string * string * float) seq) : ModelDraft =
        this.RulesAdding(draft, 1.0, rules)

    /// Several rules whose jumps all add this amount to the observable.
    [<CustomOperation("rulesAdding")>]
    member this.RulesAdding(draft: ModelDraft, increment: float, rules: (string * string * float) seq) : ModelDraft =
        this.Moves(draft, Moves.ofRules rules |> Moves.adding increment)

    /// Rules from the functions of the module `Moves`.
    [<CustomOperation("moves")>]
    member _.Moves(draft: ModelDraft, moves: Moves) : ModelDraft =
        { draft with
            Transitions = draft.Transitions @ [ moves ]
        }

    /// Each jump adds log(rate there / rate back) to the observable, in place of what its rule says.
    [<CustomOperation("entropyProduction")>]
    member _.EntropyProduction(draft: ModelDraft) : ModelDraft = { draft with CountsEntropy = true }

    /// If true, trajectories that reach a configuration with no way out are discarded. Otherwise that is an error.
    [<CustomOperation("conditionOnSurvival")>]
    member _.ConditionOnSurvival(draft: ModelDraft, isConditioned: bool) : ModelDraft =
        { draft with
            MustSurvive = isConditioned
        }

    /// Each match of a pattern adds this value to the observable per unit of time.
    [<CustomOperation("localTerm")>]
    member _.LocalTerm(draft: ModelDraft, pattern: string, value: float) : ModelDraft =
        { draft with
            Terms = draft.Terms @ [ pattern, value ]
        }

    /// Sites that never change, as a function from L to a list of sites with their states.
    [<CustomOperation("pinnedBySite")>]
    member _.PinnedBySite(draft: ModelDraft, sites: int -> (Site * int) list) : ModelDraft =
        { draft with
            PinnedAt = draft.PinnedAt @ [ sites ]
        }

    /// The same with a list of (x, y, state).
    [<CustomOperation("pinned")>]
    member this.Pinned(draft: ModelDraft, sites: int -> (int * int * int) list) : ModelDraft =
        this.PinnedBySite(draft, fun size -> [ for x, y, state in sites size -> Site(x, y), state ])

    /// One configuration, as a function of L and the site. It fixes whatever the rules conserve.
    [<CustomOperation("initialBySite")>]
    member _.InitialBySite(draft: ModelDraft, state: int -> Site -> int) : ModelDraft =
        { draft with
            InitialAt = once "initial configuration" draft.InitialAt state
        }

    /// The same with a function of L, x and y. On a chain y is 0.
    [<CustomOperation("initial")>]
    member this.Initial(draft: ModelDraft, state: int -> int -> int -> int) : ModelDraft =
        this.InitialBySite(draft, fun size site -> state size site.X site.Y)

    /// A named configuration from which a competing phase may grow. The rules must reach it.
    [<CustomOperation("orderedStartBySite")>]
    member _.OrderedStartBySite(draft: ModelDraft, label: string, state: int -> Site -> int) : ModelDraft =
        { draft with
            StartsAt = draft.StartsAt @ [ label, state ]
        }

    /// The same with a function of L, x and y.
    [<CustomOperation("orderedStart")>]
    member this.OrderedStart(draft: ModelDraft, label: string, state: int -> int -> int -> int) : ModelDraft =
        this.OrderedStartBySite(draft, label, fun size site -> state size site.X site.Y)

    /// If true, the rotations and mirrors of the rules also keep what they conserve, as they keep a number of
    /// particles. On a torus a set of configurations then holds all images of each at no cost.
    [<CustomOperation("symmetric")>]
    member _.Symmetric(draft: ModelDraft, isSymmetric: bool) : ModelDraft =
        { draft with IsSymmetric = isSymmetric }

    /// Where each state points, in lattice vectors, with `Site 0` for nowhere. Rotations and mirrors then turn the
    /// states too, in `Moves.rotated` and `Moves.mirrored` and among the model's symmetries.
    [<CustomOperation("directions")>]
    member _.Directions(draft: ModelDraft, steps: Site seq) : ModelDraft =
        { draft with
            StateDirections = once "directions" draft.StateDirections (Array.ofSeq steps)
        }

    /// A shortcut to the stationary state, such as a worm or a shuffle. From a configuration and uniform numbers in
    /// [0, 1) it gives an independent sample, in the order of `States()`. Threads call it at once.
    [<CustomOperation("equilibrium")>]
    member _.Equilibrium(draft: ModelDraft, draw: Configuration -> (unit -> float) -> int array) : ModelDraft =
        { draft with
            Sampler = once "equilibrium" draft.Sampler draw
        }

    /// Adds the column `energy`, which is θ times a function of s, where the tilted generator is a multiple of a
    /// Hamiltonian.
    [<CustomOperation("energyPerTheta")>]
    member _.EnergyPerTheta(draft: ModelDraft, factor: float -> float) : ModelDraft =
        { draft with
            EnergyPerTheta = once "energy" draft.EnergyPerTheta factor
        }

    /// Larger lattices learn their guides at this L, where the same phase must look the same.
    [<CustomOperation("learnAt")>]
    member _.LearnAt(draft: ModelDraft, size: int) : ModelDraft =
        { draft with
            LearningSize = once "size to learn at" draft.LearningSize size
        }

    /// A named number on every unit cell, such as a height, to be correlated in place of the occupations.
    [<CustomOperation("correlate")>]
    member _.Correlate(draft: ModelDraft, label: string, field: Configuration -> Site -> float) : ModelDraft =
        { draft with
            Correlated = draft.Correlated @ [ label, field ]
        }

    /// A weight for each state, whose sum changes slowly although the rules do not conserve it. On a torus its waves are
    /// then tried as phases, in place of those of conserved densities.
    [<CustomOperation("slowDensity")>]
    member _.SlowDensity(draft: ModelDraft, weights: float seq) : ModelDraft =
        { draft with
            SlowWeights = List.ofSeq weights
        }

    /// A named function of the configuration that every run averages. It is called from several threads at once.
    [<CustomOperation("observable")>]
    member _.Observable(draft: ModelDraft, label: string, measure: Configuration -> float) : ModelDraft =
        { draft with
            Measures = draft.Measures @ [ Observable(label, measure) ]
        }

    /// Checks all that does not depend on L, and gives the model.
    member _.Run(draft: ModelDraft) : ModelFamily = Draft.finish name draft

/// Brings `latticeModel` into scope.
[<AutoOpen>]
module LatticeModelSyntax =
    /// <summary>Declares a model by its lattice and its local rules.</summary>
    /// <example><code>
    /// latticeModel "east" {
    ///     chain (Boundary.fixedAt 1)
    ///     rule "1 0" "1 1" 0.2
    ///     rule "1 1" "1 0" 0.8
    ///     initial (fun _ _ _ -> 1)
    /// }
    /// </code></example>
    let latticeModel (name: string) : LatticeModelBuilder = LatticeModelBuilder name
