namespace DimerLd

open System
open System.Collections.Concurrent
open System.ComponentModel
open DimerLd.Core.Models

/// A `latticeModel` block as far as it has been read.
[<NoEquality; NoComparison; EditorBrowsable(EditorBrowsableState.Never)>]
type ModelDraft =
    internal
        {
            Geometry: (UnitCell * Boundary list) option
            /// The extents along the axes after the first.
            ExtentsAt: (int -> int list) option
            SiteStates: int option
            CapAt: (int -> int) option
            NamedValues: (string * float) list
            SizeChecks: (string * (int -> bool)) list
            Transitions: Moves list
            CountsEntropy: bool
            MustSurvive: bool
            Terms: (string * float) list
            PinnedAt: (int -> (Site * int) list) list
            InitialAt: (int -> Site -> int) option
            StartsAt: (string * (int -> Site -> int)) list
            SlowWeights: float list
            IsSymmetric: bool
            StateDirections: Site array option
            Sampler: (Configuration -> (unit -> float) -> int array) option
            EnergyPerTheta: (float -> float) option
            LearningSize: int option
            Correlated: (string * (Configuration -> Site -> float)) list
            Measures: Observable list
        }

/// Turns a finished block into a model.
module internal Draft =
    let empty: ModelDraft =
        {
            Geometry = None
            ExtentsAt = None
            SiteStates = None
            CapAt = None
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
            IsSymmetric = false
            StateDirections = None
            Sampler = None
            EnergyPerTheta = None
            LearningSize = None
            Correlated = []
            Measures = []
        }

    let private required (name: string) (line: string) (value: 'T option) : 'T =
        value
        |> Option.defaultWith (fun () -> Declared.refuse $"The model {name} needs {line}.")

    let private checkNames (name: string) (draft: ModelDraft) : unit =
        for kind, names in
            [
                "a parameter", List.map fst draft.NamedValues
                "an ordered start", List.map fst draft.StartsAt
                "a field to correlate", List.map fst draft.Correlated
                "an observable",
                List.map (fun (each: Observable) -> each.Name) draft.Measures
                @ [ for _ in Option.toList draft.CapAt -> Cap.Name ]
            ] do
            if List.exists String.IsNullOrWhiteSpace names then
                Declared.refuse $"The model {name} has {kind} without a name."

            for repeated, count in List.countBy id names do
                if count > 1 then
                    Declared.refuse $"The model {name} uses the name '{repeated}' twice for {kind}."

        for label, _ in draft.StartsAt do
            if label = Model.StationaryStart then
                Declared.refuse
                    $"The ordered start '{label}' of {name} has the name of one of DimerLd's own; rename it."

    /// The transitions and local terms with a number of states, once they are known to have no mistake.
    let private writtenOut (draft: ModelDraft) (cell: UnitCell, boundaries: Boundary list) (states: int) =
        RuleChecks.CheckStates states

        for directions in Option.toList draft.StateDirections do
            if directions.Length <> states || states > Alphabet.MostSpecies then
                Declared.refuse
                    $"Up to {Alphabet.MostSpecies} states can have a direction each, not {directions.Length} for {states}."

            for stray in
                directions
                |> Array.filter (fun each -> each.Sublattice <> 0 || not (cell.Has each)) do
                Declared.refuse $"The direction {stray} is no step between cells of the {cell.Name} lattice."

        let setting =
            {
                Cell = cell
                States = states
                ClosedAxes =
                    [
                        for axis, ends in List.indexed boundaries do
                            if ends.Equals Boundary.Closed then
                                axis
                    ]
                IsCapped = draft.CapAt.IsSome
                Directions = defaultArg draft.StateDirections [||]
            }

        let transitions = draft.Transitions |> List.collect _.Expand(setting)
        let rules = transitions |> List.map Transition.plain |> List.toArray

        let terms =
            [|
                for pattern, value in draft.Terms ->
                    LocalTerm(List.toArray (Pattern.sites setting.Notation false pattern), value)
            |]

        RuleChecks.Check(states, cell, rules, terms)
        transitions, rules, terms

    let private fieldOf (label: string, field: Configuration -> Site -> float) : SiteField =
        let values (sites: Configuration) =
            let cells = sites.Model.Lattice.AllSites |> Seq.take sites.Model.Lattice.Box.Cells

            let found =
                Declared.call $"The field '%s{label}'" (fun () -> cells |> Seq.map (field sites) |> Array.ofSeq)

            if not (Array.forall Double.IsFinite found) then
                Declared.refuse $"The field '{label}' must give finite numbers."

            found

        SiteField(label, values)

    let private equilibrator (draw: Configuration -> (unit -> float) -> int array) : Equilibrator =
        let sampler = DeclaredSampler(fun sites uniform -> draw sites uniform.Invoke)
        Equilibrator(fun model cells random -> sampler.Equilibrate(model, cells, &random))

    let private hintsOf (draft: ModelDraft) (atSize: int -> Model) : ModelHints =
        ModelHints(
            Directions = defaultArg draft.StateDirections [||],
            Equilibrate = Option.toObj (Option.map equilibrator draft.Sampler),
            MultiplesOfTheta =
                [|
                    for factor in Option.toList draft.EnergyPerTheta ->
                        struct ("energy", Func<_, _>(fun s -> Declared.call "The energy's factor" (fun () -> factor s)))
                |],
            AtSize = Func<int, Model> atSize,
            SectorIsSymmetric = draft.IsSymmetric,
            GuidesCarryOver = draft.LearningSize.IsSome,
            LearningSize = Option.toNullable draft.LearningSize,
            Fields =
                if draft.Correlated.IsEmpty then
                    null
                else
                    List.toArray (List.map fieldOf draft.Correlated)
        )

    /// Checks all that does not depend on L, and gives the model.
    let finish (name: string) (draft: ModelDraft) : ModelFamily =
        if String.IsNullOrWhiteSpace name then
            raise (DimerLd.Core.InputException "A model needs a name.")

        let named (line: string) (action: unit -> 'T) : 'T =
            Declared.call $"The %s{line} of %s{name}" action

        let cell, boundaries =
            draft.Geometry
            |> required name "a lattice: add a chain, square, rectangle or lattice line"

        let initialAt =
            draft.InitialAt
            |> required name "a configuration to start from: add an initial line"

        checkNames name draft

        if draft.CapAt.IsSome && draft.SiteStates.IsSome then
            Declared.refuse $"The model {name} has both a number of states and a cap, which sets that number."

        let latticeAt (size: int) =
            let others =
                draft.ExtentsAt |> Option.defaultValue (List.replicate (cell.Dimensions - 1))

            Lattice(cell, List.toArray (size :: named "extents" (fun () -> others size)), List.toArray boundaries)

        let statesAt (size: int) =
            match draft.CapAt |> Option.map (fun cap -> named "cap" (fun () -> cap size)) with
            | None -> defaultArg draft.SiteStates 2
            | Some cap when cap >= 1 && cap < DimerLd.Core.Limits.SiteStates -> cap + 1
            | Some cap ->
                Declared.refuse
                    $"The cap of {name} must be 1 to {DimerLd.Core.Limits.SiteStates - 1}, not {cap} at L = {size}."

        let known =
            ConcurrentDictionary<int, Transition list * Rule array * LocalTerm array>()

        let rulesAt (size: int) =
            known.GetOrAdd(statesAt size, writtenOut draft (cell, boundaries))

        if draft.CapAt.IsNone then
            rulesAt 0 |> ignore

        let rec build (size: int) =
            let layout (line: string) (state: int -> Site -> int) =
                let owner = $"The %s{line} of %s{name}"
                Func<Site, int>(fun site -> Declared.call owner (fun () -> state size site))

            let lattice, (transitions, _, terms) = latticeAt size, rulesAt size

            Model(
                ModelDeclaration(
                    name,
                    lattice,
                    statesAt size,
                    Transition.rulesOn name lattice transitions,
                    layout "initial configuration" initialAt,
                    LocalTerms = terms,
                    Pinned =
                        [|
                            for sites in draft.PinnedAt do
                                for site, state in named "function for pinned sites" (fun () -> sites size) ->
                                    SiteState(site, state)
                        |],
                    Starts =
                        [|
                            for label, state in draft.StartsAt ->
                                OrderedStart(label, layout $"ordered start '%s{label}'" state)
                        |],
                    SlowDensity = List.toArray draft.SlowWeights,
                    CountsEntropy = draft.CountsEntropy,
                    ConditionsOnSurvival = draft.MustSurvive,
                    IsCapped = draft.CapAt.IsSome,
                    Hints = hintsOf draft tryBuild,
                    Observables = List.toArray draft.Measures
                )
            )

        // The solver asks for small sizes, which the user's functions need not serve.
        and tryBuild (size: int) : Model =
            try
                if draft.SizeChecks |> List.forall (fun (_, test) -> test size) then
                    build size
                else
                    null
            with :? DimerLd.Core.InputException ->
                null

        let check (size: int) =
            let lattice = latticeAt size

            for need, test in draft.SizeChecks do
                if not (named $"test for '%s{need}'" (fun () -> test size)) then
                    Declared.refuse $"The model {name} needs {need}, not L = {size}."

            let _, rules, terms = rulesAt size

            for boundary in boundaries do
                Reservoirs.check name boundary (List.ofArray rules) (List.ofArray terms)

            RuleChecks.CheckFit(lattice, rules, terms)

        ModelFamily(name, draft.NamedValues, check, build)
