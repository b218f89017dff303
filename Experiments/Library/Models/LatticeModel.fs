namespace DimerLd

open System
open System.ComponentModel
open DimerLd.Core.Models

/// What lies beyond the edges of a declared lattice.
[<RequireQualifiedAccess>]
module Boundary =
    /// Opposite edges are joined.
    let periodic: Boundary = Boundary.Periodic

    /// Nothing: past an edge only `|` and `.` match.
    let closed: Boundary = Boundary.Closed

    /// Sites that never change: in state `low` before index 0, and in state `high` past the end. Nothing hops across.
    let fixedEnds (low: int) (high: int) : Boundary = Boundary.Fixed(low, high)

    /// Sites that never change, all in one state.
    let fixedAt (state: int) : Boundary = fixedEnds state state

/// A `latticeModel` block as far as it has been read.
[<NoEquality; NoComparison; EditorBrowsable(EditorBrowsableState.Never)>]
type ModelDraft =
    private
        {
            LatticeAt: (Boundary * (int -> Lattice)) option
            SiteStates: int
            NamedValues: (string * float) list
            SizeChecks: (string * (int -> bool)) list
            Transitions: Moves list
            CountsEntropy: bool
            MustSurvive: bool
            Terms: LocalTerm list
            PinnedAt: (int -> (int * int * int) list) list
            InitialAt: (int -> int -> int -> int) option
            StartsAt: (string * (int -> int -> int -> int)) list
            SlowWeights: float list
            Measures: Observable list
        }

/// The lines of a `latticeModel` block. A pattern has a digit for each site, `.` for any state, `|` for a site past a
/// closed edge, and `/` between rows.
[<Sealed>]
type LatticeModelBuilder internal (name: string) =
    let requireNames (kind: string) (names: string list) =
        if List.exists String.IsNullOrWhiteSpace names then
            Declared.refuse $"The model {name} has {kind} without a name."

        for repeated, count in List.countBy id names do
            if count > 1 then
                Declared.refuse $"The model {name} uses the name '{repeated}' twice for {kind}."

    let required (line: string) (value: 'T option) : 'T =
        value
        |> Option.defaultWith (fun () -> Declared.refuse $"The model {name} needs {line}.")

    let named (line: string) (action: unit -> 'T) : 'T =
        Declared.call $"The {line} of {name}" action

    let withLattice (draft: ModelDraft) (boundary: Boundary) (lattice: int -> Lattice) =
        if draft.LatticeAt.IsSome then
            Declared.refuse $"The model {name} declares its lattice twice."

        { draft with
            LatticeAt = Some(boundary, lattice)
        }

    /// The empty declaration.
    member _.Yield(_: unit) : ModelDraft =
        {
            LatticeAt = None
            SiteStates = 2
            NamedValues = []
            SizeChecks = []
            Transitions = []
            CountsEntropy = false
            MustSurvive = false
            Terms = []
            PinnedAt = []
            InitialAt = None
            StartsAt = []
            SlowWeights = []
            Measures = []
        }

    /// The lattice is a chain of L sites.
    [<CustomOperation("chain")>]
    member _.Chain(draft: ModelDraft, boundary: Boundary) : ModelDraft =
        withLattice draft boundary (fun size -> Lattice.Chain(size, boundary))

    /// The lattice is a square of L × L sites.
    [<CustomOperation("square")>]
    member this.Square(draft: ModelDraft, boundary: Boundary) : ModelDraft = this.Rectangle(draft, id, boundary)

    /// The lattice is L sites wide, and its height is a function of L.
    [<CustomOperation("rectangle")>]
    member _.Rectangle(draft: ModelDraft, height: int -> int, boundary: Boundary) : ModelDraft =
        withLattice draft boundary (fun size ->
            Lattice.Rectangle(size, named "height" (fun () -> height size), boundary))

    /// The number of states of a site, from 2 (the default) to 8. They are numbered from 0.
    [<CustomOperation("states")>]
    member _.States(draft: ModelDraft, count: int) : ModelDraft = { draft with SiteStates = count }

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
            Terms = draft.Terms @ [ LocalTerm(List.toArray (Pattern.sites false pattern), value) ]
        }

    /// Sites that never change, as a function from L to a list of (x, y, state).
    [<CustomOperation("pinned")>]
    member _.Pinned(draft: ModelDraft, sites: int -> (int * int * int) list) : ModelDraft =
        { draft with
            PinnedAt = draft.PinnedAt @ [ sites ]
        }

    /// The state at L, x and y of one configuration, which fixes whatever the rules conserve. On a chain y is 0.
    [<CustomOperation("initial")>]
    member _.Initial(draft: ModelDraft, state: int -> int -> int -> int) : ModelDraft =
        if draft.InitialAt.IsSome then
            Declared.refuse $"The model {name} declares its initial configuration twice."

        { draft with InitialAt = Some state }

    /// A named configuration, given like `initial`, from which a competing phase may grow. The rules must reach it.
    [<CustomOperation("orderedStart")>]
    member _.OrderedStart(draft: ModelDraft, label: string, state: int -> int -> int -> int) : ModelDraft =
        { draft with
            StartsAt = draft.StartsAt @ [ label, state ]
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
    member _.Run(draft: ModelDraft) : ModelFamily =
        if String.IsNullOrWhiteSpace name then
            raise (DimerLd.Core.InputException "A model needs a name.")

        let boundary, latticeAt =
            draft.LatticeAt |> required "a lattice: add a chain, square or rectangle line"

        let initialAt =
            draft.InitialAt |> required "a configuration to start from: add an initial line"

        requireNames "a parameter" (List.map fst draft.NamedValues)
        requireNames "an ordered start" (List.map fst draft.StartsAt)
        requireNames "an observable" [ for measure in draft.Measures -> measure.Name ]

        for label, _ in draft.StartsAt do
            if label = Model.StationaryStart then
                Declared.refuse
                    $"The ordered start '{label}' of {name} has the name of one of DimerLd's own; rename it."

        RuleChecks.CheckStates draft.SiteStates

        let transitions =
            draft.Transitions
            |> List.collect _.Expand(draft.SiteStates, boundary.Equals Boundary.Closed)

        let rules, terms = List.map Transition.plain transitions, List.toArray draft.Terms
        let table = RuleTable(Alphabet draft.SiteStates, List.toArray rules, terms)

        let rec build size =
            let layout (line: string) (state: int -> int -> int -> int) =
                let owner = $"The {line} of {name}"
                Func<int, int, int>(fun x y -> Declared.call owner (fun () -> state size x y))

            let pinned =
                [|
                    for sites in draft.PinnedAt do
                        for x, y, state in named "function for pinned sites" (fun () -> sites size) ->
                            SiteState(x, y, state)
                |]

            let starts =
                [|
                    for label, state in draft.StartsAt -> OrderedStart(label, layout $"ordered start '{label}'" state)
                |]

            let lattice = latticeAt size

            Model(
                ModelDeclaration(
                    name,
                    lattice,
                    draft.SiteStates,
                    transitions |> List.collect (Transition.rulesOn name lattice) |> List.toArray,
                    layout "initial configuration" initialAt,
                    LocalTerms = terms,
                    Pinned = pinned,
                    Starts = starts,
                    SlowDensity = List.toArray draft.SlowWeights,
                    CountsEntropy = draft.CountsEntropy,
                    ConditionsOnSurvival = draft.MustSurvive,
                    Hints = ModelHints(AtSize = Func<int, Model> tryBuild),
                    Observables = List.toArray draft.Measures
                )
            )

        // The solver asks for small sizes, which the user's functions need not serve.
        and tryBuild size : Model =
            try
                if draft.SizeChecks |> List.forall (fun (_, test) -> test size) then
                    build size
                else
                    null
            with :? DimerLd.Core.InputException ->
                null

        let check size =
            let lattice = latticeAt size

            Reservoirs.check name boundary rules draft.Terms

            for need, test in draft.SizeChecks do
                if not (named $"test for '{need}'" (fun () -> test size)) then
                    Declared.refuse $"The model {name} needs {need}, not L = {size}."

            // Only a lattice narrower than the patterns can fail to fit them, and that one is cheap to try.
            if lattice.Width < table.Width || lattice.Height < table.Height then
                build size |> ignore

        ModelFamily(name, draft.NamedValues, check, build)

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
