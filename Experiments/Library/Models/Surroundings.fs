/// Writes out a rule whose rate depends on other sites, as one rule for each arrangement of them.
module internal DimerLd.Surroundings

open System
open DimerLd.Core.Models

let private mostArrangements = 65_536.0

/// Every way to give each site one of its states.
let fillings (choices: (Site * int list) list) : SiteChange list list =
    if choices |> List.fold (fun count (_, states) -> count * float states.Length) 1.0 > mostArrangements then
        Declared.refuse
            $"A rate depends on {choices.Length} sites, which is too many: they may have {mostArrangements:N0} arrangements."

    let extend (site: Site, states: int list) (tails: SiteChange list list) =
        List.allPairs states tails
        |> List.map (fun (state, tail) -> SiteChange(site, state, state) :: tail)

    List.foldBack extend choices [ [] ]

/// The transition in every arrangement of some more sites, with its rate times a function of all the sites.
let private weighted
    (what: string)
    (choices: (Site * int list) list)
    (factor: (Site -> SiteChange) -> float)
    (transition: Transition)
    : Transition list =
    let own, origin =
        [ for site in transition.Sites -> site.At ], $"%s{transition.Origin} with its %s{what}"

    [
        for filled in
            fillings (
                choices
                |> List.distinctBy fst
                |> List.filter (fun (site, _) -> not (List.contains site own))
            ) do
            let sites = Transition.inReadingOrder (transition.Sites @ filled)

            { transition with
                Sites = sites
                Rate =
                    transition.Rate
                    * factor (fun at -> sites |> List.find (fun site -> site.At = at))
                Origin = origin
            }
    ]

/// The rate times a function of the change in an energy, which sums a function of each pattern's question marks.
let thermal
    (accepted: float -> float)
    (energy: (string * (int array -> float)) list)
    (setting: Setting)
    (transition: Transition)
    : Transition list =
    // Every place of a term that holds a changed site.
    let touched =
        [
            for text, value in energy do
                let pattern = Pattern.sites setting.Notation true text

                let shifts =
                    List.allPairs (Transition.changed transition) pattern
                    |> List.filter (fun (change, site) -> change.At.Sublattice = site.At.Sublattice)
                    |> List.map (fun (change, site) -> change.At.Minus(site.At).Cell)

                for shift in List.distinct shifts -> [ for site in pattern -> site.At.Plus shift, site.State ], value
        ]

    let energyOf (stateAt: Site -> int) =
        let matches (site: Site, state: int) =
            if state = Pattern.Unknown then
                stateAt site <> Alphabet.Edge
            else
                stateAt site = state

        touched
        |> List.filter (fst >> List.forall matches)
        |> List.sumBy (fun (pattern, value) ->
            let told = pattern |> List.filter (snd >> (=) Pattern.Unknown)
            Declared.call "A term of the energy" (fun () -> value [| for site, _ in told -> stateAt site |]))

    let factor (at: Site -> SiteChange) =
        let change = energyOf (at >> _.To) - energyOf (at >> _.From)

        if Double.IsNaN change then
            Declared.refuse $"The terms of the energy give {change} for a jump; they must give numbers."

        accepted change

    let states =
        [
            (if setting.ClosedAxes.IsEmpty then 0 else Alphabet.Edge) .. setting.States - 1
        ]

    weighted "energy" [ for site, _ in List.collect fst touched -> site, states ] factor transition

/// The rate times a function of the changed sites' states, and of those of each one's unchanged neighbours.
let byNeighbours
    (factor: int array -> int array array -> float)
    (setting: Setting)
    (transition: Transition)
    : Transition list =
    let changed = [ for site in Transition.changed transition -> site.At ]

    let neighbours =
        [
            for site in changed -> setting.Cell.NeighboursOf site |> List.ofSeq |> List.except changed
        ]

    let mayBeEdge (site: Site) =
        setting.ClosedAxes
        |> List.exists (fun axis ->
            let along = [ for one in changed -> one[axis] ]
            site[axis] < List.min along || site[axis] > List.max along)

    let told (at: Site -> SiteChange) =
        let statesOf (sites: Site list) =
            [| for site in sites -> (at site).From |] |> Array.filter ((<>) Alphabet.Edge)

        Declared.call "The function of the neighbours" (fun () ->
            factor (statesOf changed) (neighbours |> List.map statesOf |> Array.ofList))

    let choices =
        [
            for site in List.concat neighbours ->
                site, [ (if mayBeEdge site then Alphabet.Edge else 0) .. setting.States - 1 ]
        ]

    weighted "neighbours" choices told transition
