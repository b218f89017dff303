namespace DimerLd

open System.Collections.Generic
open DimerLd.Core.Models

/// Rules as a value, which the functions of the module `Moves` make and change. The line `moves` adds them to a model.
[<Sealed>]
type Moves internal (expand: Setting -> Transition list) =
    member internal _.Expand(setting: Setting) : Transition list = expand setting

/// Makes rules from patterns, offsets, neighbours and energies. Every function given here is tabulated before the first
/// jump. Each jump adds 1 to the observable, unless `adding` says otherwise.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Moves =
    let private collect (change: Setting -> Transition -> Transition list) (moves: Moves) : Moves =
        Moves(fun setting -> moves.Expand setting |> List.collect (change setting))

    let private map (change: Transition -> Transition) : Moves -> Moves = collect (fun _ one -> [ change one ])

    let private forEach (items: Setting -> 'T seq) (make: 'T -> Moves) : Moves =
        Moves(fun setting ->
            [
                for item in items setting do
                    yield! (make item).Expand setting
            ])

    let private anyState (setting: Setting) (site: Site) : Site * int list = site, [ 0 .. setting.States - 1 ]

    /// Rules as the line `rules` takes them: a pattern, its replacement and a rate.
    let ofRules (rules: (string * string * float) seq) : Moves =
        let listed = List.ofSeq rules

        Moves(fun setting ->
            [
                for before, after, rate in listed ->
                    Pattern.changes setting.Notation false before after
                    |> Transition.make $"the rule '%s{before}' to '%s{after}'" rate
            ])

    /// A rule whose rate is a function of the states at the pattern's question marks, in reading order.
    let ofFunction (before: string) (after: string) (rate: int array -> float) : Moves =
        Moves(fun setting ->
            let unknown, known =
                Pattern.changes setting.Notation true before after
                |> List.partition (fun site -> site.From = Pattern.Unknown)

            [
                for filled in Surroundings.fillings [ for site in unknown -> anyState setting site.At ] do
                    let value =
                        Declared.call $"The rate of '{before}'" (fun () -> rate [| for site in filled -> site.From |])

                    Transition.make $"the rule '%s{before}' to '%s{after}'" value (known @ filled)
            ])

    let private originOf (sites: Site seq) : string =
        $"""the rule on %s{sites |> Seq.map string |> String.concat ", "}"""

    /// One rule, as offsets with their states before and after. A site that keeps its state is only looked at.
    let ofChanges (changes: (Site * int * int) list) (rate: float) : Moves =
        let origin = originOf [ for site, _, _ in changes -> site ]

        Moves(fun _ ->
            [
                Transition.make origin rate [ for site, before, after in changes -> SiteChange(site, before, after) ]
            ])

    /// Rules on some offsets, as a function from their states to what those can become, each with its rate. What would
    /// pass the model's cap is left out.
    let ofSites (sites: Site list) (outcomes: int array -> (int list * float) list) : Moves =
        let origin = originOf sites

        Moves(fun setting ->
            [
                for filled in Surroundings.fillings (List.map (anyState setting) sites) do
                    let states = [| for site in filled -> site.From |]

                    for next, rate in Declared.call $"The function of %s{origin}" (fun () -> outcomes states) do
                        if next.Length <> sites.Length then
                            Declared.refuse
                                $"The function of {origin} gives {next.Length} states for {sites.Length} sites."

                        if not (setting.IsCapped && List.max next >= setting.States) then
                            (filled, next)
                            ||> List.map2 (fun site after -> SiteChange(site.At, site.From, after))
                            |> Transition.make origin rate
            ])

    /// Rules for every single site, as a function from its state to what that can become, each with its rate.
    let onSites (outcomes: int -> (int * float) list) : Moves =
        forEach (fun setting -> setting.Cell.Near(Site 0, 0)) (fun site ->
            ofSites [ site ] (fun states -> [ for next, rate in outcomes states[0] -> [ next ], rate ]))

    let private neighbourPairs (setting: Setting) : (Site * Site) seq =
        seq {
            for site in setting.Cell.Near(Site 0, 0) do
                for next in setting.Cell.NeighboursOf site -> site, next
        }

    /// Rules for every pair of neighbours in both orders, as a function from their states to what those can become.
    let onPairs (outcomes: int -> int -> (int * int * float) list) : Moves =
        forEach neighbourPairs (fun (site, next) ->
            ofSites [ site; next ] (fun states ->
                [ for one, other, rate in outcomes states[0] states[1] -> [ one; other ], rate ]))

    /// A particle hops from one offset to another, at a rate that is a function of the two occupations before it. The
    /// highest state takes no more, so with two states this is exclusion.
    let hopsBetween (source: Site) (target: Site) (rate: int -> int -> float) : Moves =
        forEach (fun setting -> [ setting.States - 1 ]) (fun most ->
            ofSites [ source; target ] (fun held ->
                [
                    if held[0] > 0 && held[1] < most then
                        [ held[0] - 1; held[1] + 1 ], rate held[0] held[1]
                ]))

    /// The same from every site to each of its neighbours.
    let hops (rate: int -> int -> float) : Moves =
        forEach neighbourPairs (fun (site, next) -> hopsBetween site next rate)

    /// Where states live on bonds: dimers that fill every other bond of a loop of this length move to the others.
    let loopFlips (length: int) (rate: float) : Moves =
        let loops (setting: Setting) =
            if not (setting.Cell.IsOnBonds && List.contains length [ 4..2..12 ]) then
                Declared.refuse
                    $"Moves.loopFlips needs a cell from UnitCell.onBonds and an even length from 4 to 12, not {setting.Cell.Name} and {length}."

            Seq.allPairs (setting.Cell.Vertices.Loops length) [ 0; 1 ]

        forEach loops (fun (bonds, first) ->
            ofChanges
                [
                    for at, bond in Seq.indexed bonds -> bond, (at + first) % 2, 1 - (at + first) % 2
                ]
                rate)

    /// The rules act only where the site at this offset lies past a closed edge.
    let atEdge (offset: Site) (moves: Moves) : Moves =
        moves
        |> map (fun one ->
            { one with
                Sites = Transition.inReadingOrder (SiteChange(offset, Alphabet.Edge, Alphabet.Edge) :: one.Sites)
            })

    /// Multiplies each rate by a function of the states of the sites that the jump changes, and of the states of each
    /// one's other neighbours. All are in reading order, before the jump, and without those past a closed edge.
    let byNeighbours (factor: int array -> int array array -> float) (moves: Moves) : Moves =
        collect (Surroundings.byNeighbours factor) moves

    /// Multiplies each rate by 1/(1 + e^(βΔE)). The energy sums, over all cells, a function of the states at each
    /// pattern's question marks.
    let heatBath (beta: float) (energy: (string * (int array -> float)) seq) (moves: Moves) : Moves =
        collect (Surroundings.thermal (fun change -> 1.0 / (1.0 + exp (beta * change))) (List.ofSeq energy)) moves

    /// Multiplies each rate by min(1, e^(−βΔE)), with an energy as for `heatBath`.
    let metropolis (beta: float) (energy: (string * (int array -> float)) seq) (moves: Moves) : Moves =
        collect (Surroundings.thermal (fun change -> min 1.0 (exp (-beta * change))) (List.ofSeq energy)) moves

    let private withImages (chosen: UnitCell -> Symmetry list) (moves: Moves) : Moves =
        let image (symmetry: Symmetry) (states: int array) (transition: Transition) =
            let sites =
                [
                    for site in transition.Sites -> ModelSymmetries.Image(site, symmetry, states)
                ]

            let corner = Site.Corner(List.map (fun (site: SiteChange) -> site.At) sites)

            { transition with
                Sites =
                    sites
                    |> List.map (fun site -> SiteChange(site.At.Minus corner, site.From, site.To))
                    |> Transition.inReadingOrder
            }

        Moves(fun setting ->
            let own, known =
                moves.Expand setting, HashSet<SiteChange list>(HashIdentity.Structural)

            // A rule with a mistake may have no image, and is named later.
            let canTurn (one: Transition) =
                not one.Sites.IsEmpty
                && one.Sites |> List.forall (fun site -> setting.Cell.Has site.At)

            [
                yield! own |> List.filter (canTurn >> not)

                for symmetry in setting.Cell.Symmetries[0] :: chosen setting.Cell do
                    let states =
                        match symmetry.TurnedStates setting.Directions with
                        | null ->
                            Declared.refuse
                                $"A rule is turned on the {setting.Cell.Name} lattice, but a direction has no image."
                        | states -> states

                    let images =
                        own
                        |> List.filter canTurn
                        |> List.map (image symmetry states)
                        |> List.filter (fun one -> not (known.Contains one.Sites))

                    known.UnionWith(images |> List.map _.Sites)
                    yield! images
            ])

    /// Adds each rule's image in the mirror that reverses the first lattice vector, with the same rate and amount,
    /// unless that pattern is there already.
    let mirrored (moves: Moves) : Moves =
        let mirror (cell: UnitCell) =
            match cell.Symmetries |> Seq.tryFind _.MirrorsX with
            | Some found -> [ found ]
            | None ->
                Declared.refuse
                    $"Moves.mirrored needs a mirror across the first lattice vector, which {cell.Name} lacks."

        withImages mirror moves

    /// Adds each rule's images under the rotations of the lattice, with the same rate and amount, unless that pattern
    /// is there already. A chain has the half turn.
    let rotated (moves: Moves) : Moves =
        let rotations (cell: UnitCell) =
            cell.Symmetries
            |> List.ofSeq
            |> List.tail
            |> List.filter (fun each -> each.IsRotation || cell.Dimensions = 1)

        withImages rotations moves

    /// Multiplies the rates by a function of L and of the first site that a jump changes.
    let scaledBySite (factor: int -> Site -> float) (moves: Moves) : Moves =
        moves
        |> map (fun one ->
            { one with
                Factors = factor :: one.Factors
            })

    /// The same with a function of L, x and y.
    let scaled (factor: int -> int -> int -> float) (moves: Moves) : Moves =
        scaledBySite (fun size site -> factor size site.X site.Y) moves

    /// Sets what each jump adds to the observable.
    let adding (amount: float) (moves: Moves) : Moves =
        moves
        |> map (fun one ->
            { one with
                Increment = amount
                IncrementAt = None
            })

    /// Sets what a jump adds as a function of L and of the first site that it changes.
    let addingBySite (amount: int -> Site -> float) (moves: Moves) : Moves =
        moves |> map (fun one -> { one with IncrementAt = Some amount })

    /// The same with a function of L, x and y.
    let addingAt (amount: int -> int -> int -> float) (moves: Moves) : Moves =
        addingBySite (fun size site -> amount size site.X site.Y) moves

    /// Sets what each jump adds to a further quantity. A sweep counts it once it has a field, the parameter s_NAME.
    let counting (name: string) (amount: float) (moves: Moves) : Moves =
        if
            not (
                System.Text.RegularExpressions.Regex.IsMatch(name, @"\A\w+\z")
                && System.Double.IsFinite amount
            )
        then
            Declared.refuse
                $"A counted quantity needs a name of letters and digits, and a finite amount, not '{name}' and {amount}."

        moves
        |> map (fun one ->
            { one with
                Counts = one.Counts.Add(name, amount)
            })
