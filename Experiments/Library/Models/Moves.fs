namespace DimerLd

open DimerLd.Core.Models

/// Rules as a value, which the functions of the module `Moves` make and change. The line `moves` adds them to a model.
[<Sealed>]
type Moves internal (expand: int -> bool -> Transition list) =
    /// The rules for a number of states, with or without closed edges.
    member internal _.Expand(states: int, hasEdges: bool) : Transition list = expand states hasEdges

/// Makes rules from patterns, functions and energies. Every function given here is tabulated before the first jump.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Moves =
    let private mostSurroundings = 20_000.0

    let private collect (change: int -> bool -> Transition -> Transition list) (moves: Moves) : Moves =
        Moves(fun states hasEdges -> moves.Expand(states, hasEdges) |> List.collect (change states hasEdges))

    let private map (change: Transition -> Transition) : Moves -> Moves = collect (fun _ _ one -> [ change one ])

    let private rowByRow: SiteChange list -> SiteChange list =
        List.sortBy (fun site -> site.Y, site.X)

    /// Every way to give one of the symbols to each of the places.
    let private fillings (symbols: int list) (places: (int * int) list) : SiteChange list list =
        if float symbols.Length ** float places.Length > mostSurroundings then
            Declared.refuse
                $"A rate depends on {places.Length} sites, which is too many: they may have {mostSurroundings:N0} arrangements."

        let extend (x: int, y: int) (tails: SiteChange list list) =
            List.allPairs symbols tails
            |> List.map (fun (state, tail) -> SiteChange(x, y, state, state) :: tail)

        List.foldBack extend places [ [] ]

    /// Rules as the line `rules` takes them: a pattern, its replacement and a rate. Each jump adds 1 to the observable.
    let ofRules (rules: (string * string * float) seq) : Moves =
        let parsed =
            [
                for before, after, rate in rules -> Transition.make 1.0 rate (Pattern.changes false before after)
            ]

        Moves(fun _ _ -> parsed)

    /// A rule whose rate is a function of the states at the pattern's question marks, in reading order.
    let ofFunction (before: string) (after: string) (rate: int array -> float) : Moves =
        let unknown, known =
            Pattern.changes true before after
            |> List.partition (fun site -> site.From = Pattern.Unknown)

        Moves(fun states _ ->
            [
                for filled in fillings [ 0 .. states - 1 ] [ for site in unknown -> site.X, site.Y ] do
                    let value =
                        Declared.call $"The rate of '{before}'" (fun () -> rate [| for site in filled -> site.From |])

                    Transition.make 1.0 value (rowByRow (known @ filled))
            ])

    /// Every place of an energy's terms that holds a changed site.
    let private touchedTerms (terms: (SiteState list * 'Value) list) (sites: SiteChange list) =
        let changed = sites |> List.filter (fun site -> site.From <> site.To)

        [
            for pattern, value in terms do
                let shifts =
                    List.allPairs changed pattern
                    |> List.map (fun (change, site) -> change.X - site.X, change.Y - site.Y)

                for dx, dy in List.distinct shifts ->
                    pattern |> List.map (fun site -> (site.X + dx, site.Y + dy), site.State), value
        ]

    let private energyOf (terms: (((int * int) * int) list * (int array -> float)) list) (states: Map<int * int, int>) =
        let matches (place: int * int, state: int) =
            if state = Pattern.Unknown then
                states[place] <> Alphabet.Edge
            else
                states[place] = state

        terms
        |> List.filter (fst >> List.forall matches)
        |> List.sumBy (fun (pattern, value) ->
            let told = pattern |> List.filter (snd >> (=) Pattern.Unknown)
            Declared.call "A term of the energy" (fun () -> value [| for place, _ in told -> states[place] |]))

    let private thermal (accepted: float -> float) (energy: (string * (int array -> float)) seq) : Moves -> Moves =
        let terms = [ for pattern, value in energy -> Pattern.sites true pattern, value ]

        collect (fun states hasEdges transition ->
            let touched = touchedTerms terms transition.Sites

            let others =
                touched
                |> List.collect (fst >> List.map fst)
                |> List.except [ for site in transition.Sites -> site.X, site.Y ]

            [
                for filled in fillings [ (if hasEdges then Alphabet.Edge else 0) .. states - 1 ] others do
                    let sites = rowByRow (transition.Sites @ filled)

                    let energyWith (state: SiteChange -> int) =
                        energyOf touched (Map [ for site in sites -> (site.X, site.Y), state site ])

                    let change = energyWith _.To - energyWith _.From

                    if System.Double.IsNaN change then
                        Declared.refuse $"The terms of the energy give {change} for a jump; they must give numbers."

                    { transition with
                        Sites = sites
                        Rate = transition.Rate * accepted change
                    }
            ])

    /// Multiplies each rate by 1/(1 + e^(βΔE)). The energy sums, over all positions, a function of the states at each
    /// pattern's question marks.
    let heatBath (beta: float) (energy: (string * (int array -> float)) seq) (moves: Moves) : Moves =
        thermal (fun change -> 1.0 / (1.0 + exp (beta * change))) energy moves

    /// Multiplies each rate by min(1, e^(−βΔE)), with an energy as for `heatBath`.
    let metropolis (beta: float) (energy: (string * (int array -> float)) seq) (moves: Moves) : Moves =
        thermal (fun change -> min 1.0 (exp (-beta * change))) energy moves

    let private withImages (maps: (int * int -> int * int) list) (moves: Moves) : Moves =
        let image (move: int * int -> int * int) (transition: Transition) =
            let places = [ for site in transition.Sites -> move (site.X, site.Y) ]

            let least (coordinate: int * int -> int) =
                places |> List.fold (fun low -> coordinate >> min low) System.Int32.MaxValue

            { transition with
                Sites =
                    (places, transition.Sites)
                    ||> List.map2 (fun (x, y) site -> SiteChange(x - least fst, y - least snd, site.From, site.To))
                    |> rowByRow
            }

        let add (found: Transition list) (images: Transition list) =
            let known =
                System.Collections.Generic.HashSet(found |> List.map _.Sites, HashIdentity.Structural)

            found @ (images |> List.filter (fun one -> not (known.Contains one.Sites)))

        Moves(fun states hasEdges ->
            let own = moves.Expand(states, hasEdges)

            id :: maps
            |> List.map (fun move -> List.map (image move) own)
            |> List.reduce add)

    /// Adds each rule's image from right to left, with the same rate and amount, unless that pattern is there already.
    let mirrored (moves: Moves) : Moves =
        withImages [ fun (x, y) -> -x, y ] moves

    /// Adds each rule's three quarter turns, with the same rate and amount, unless that pattern is there already.
    let rotated (moves: Moves) : Moves =
        withImages [ (fun (x, y) -> -x, -y); (fun (x, y) -> -y, x); (fun (x, y) -> y, -x) ] moves

    /// Multiplies the rates by a function of L, x and y, where (x, y) is the first site that a jump changes.
    let scaled (factor: int -> int -> int -> float) (moves: Moves) : Moves =
        moves
        |> map (fun one ->
            { one with
                Factors = factor :: one.Factors
            })

    /// Sets what each jump adds to the observable.
    let adding (amount: float) (moves: Moves) : Moves =
        moves
        |> map (fun one ->
            { one with
                Increment = amount
                IncrementAt = None
            })

    /// Sets what a jump adds as a function of L, x and y, where (x, y) is the first site that it changes.
    let addingAt (amount: int -> int -> int -> float) (moves: Moves) : Moves =
        moves |> map (fun one -> { one with IncrementAt = Some amount })
