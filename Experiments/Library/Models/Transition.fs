namespace DimerLd

open System
open System.Collections.Generic
open DimerLd.Core.Models

/// What a declaration must know before it can write its rules out.
[<NoEquality; NoComparison>]
type internal Setting =
    {
        Cell: UnitCell
        States: int
        /// The axes that end in `Boundary.closed`.
        ClosedAxes: int list
        /// Whether the highest state only cuts occupations off.
        IsCapped: bool
        /// Where each state points, or nothing if states do not turn.
        Directions: Site array
    }

    member this.Notation: Notation = Notation(this.States, this.Cell.Sublattices)

/// One rule, with what is left to work out once the lattice is known.
[<NoEquality; NoComparison>]
type internal Transition =
    {
        /// In reading order.
        Sites: SiteChange list
        Rate: float
        Increment: float
        /// Functions of L and the site that multiply the rate.
        Factors: (int -> Site -> float) list
        /// A function of L and the site that takes the place of the increment.
        IncrementAt: (int -> Site -> float) option
        /// What it adds to further quantities.
        Counts: Map<string, float>
        /// What the user wrote that gave it.
        Origin: string
    }

module internal Transition =
    let inReadingOrder: SiteChange list -> SiteChange list =
        List.sortBy (fun site -> site.At.ReadingOrder)

    let make (origin: string) (rate: float) (sites: SiteChange list) : Transition =
        {
            Sites = inReadingOrder sites
            Rate = rate
            Increment = 1.0
            Factors = []
            IncrementAt = None
            Counts = Map.empty
            Origin = origin
        }

    let changed (transition: Transition) : SiteChange list =
        transition.Sites |> List.filter (fun site -> site.From <> site.To)

    /// The rule before any function of the size or the position is applied.
    let plain (transition: Transition) : Rule =
        Rule(
            List.toArray transition.Sites,
            transition.Rate,
            transition.Increment,
            Counts = transition.Counts,
            Origin = transition.Origin
        )

    /// Where its first changed site can be. The user's functions are asked about no other place.
    let private places (lattice: Lattice) (transition: Transition) : Site array =
        let first, all = (changed transition).Head.At, changed transition

        let fits (site: Site) =
            site.Sublattice = first.Sublattice
            && all |> List.forall (fun other -> lattice.Holds(other.At.Minus(first).Plus site))

        lattice.AllSites |> Seq.filter fits |> Array.ofSeq

    /// For each amount that a transition adds somewhere: the factor of its rate, or else a table of that.
    let private variants (model: string) (lattice: Lattice) (transition: Transition) =
        let asked (what: string) (least: float) (site: Site) (valueAt: int -> Site -> float) =
            let value =
                Declared.call $"The function for {what} of {model}" (fun () -> valueAt lattice.Width site)

            if not (Double.IsFinite value && value >= least) then
                let need = if least = 0.0 then "finite and not negative" else "finite"
                let z = if lattice.Depth > 1 then $", z = %d{site.Z}" else ""

                Declared.refuse
                    $"The function for {what} of {model} gives {value} at L = {lattice.Width}, x = {site.X}, y = {site.Y}{z}; it must be {need}."

            value

        let factorAt (site: Site) =
            transition.Factors
            |> List.fold (fun product factor -> product * asked "a rate's factor" 0.0 site factor) 1.0

        let incrementAt (site: Site) =
            transition.IncrementAt
            |> Option.fold (fun _ -> asked "an amount" -infinity site) transition.Increment

        let all = places lattice transition

        [
            for increment, here in Array.groupBy incrementAt all do
                let factors = Array.map factorAt here

                if
                    Array.forall ((=) 0.0) factors
                    || (here.Length = all.Length && Array.forall ((=) factors[0]) factors)
                then
                    increment, factors[0], null
                else
                    let table = Array3D.zeroCreate lattice.Width lattice.Height lattice.Depth
                    Array.iter2 (fun (site: Site) factor -> table[site.X, site.Y, site.Z] <- factor) here factors
                    increment, 1.0, table
        ]

    /// The rules on one lattice. Transitions with the same functions on the same sites share their tables.
    let rulesOn (model: string) (lattice: Lattice) (transitions: Transition list) : Rule array =
        let known = Dictionary<obj list * Site list * float, _>(HashIdentity.Structural)

        let variantsOf (one: Transition) =
            let functions =
                List.map box one.Factors @ [ Option.toObj (Option.map box one.IncrementAt) ]

            let key = functions, [ for site in changed one -> site.At ], one.Increment

            if not (known.ContainsKey key) then
                known[key] <- variants model lattice one

            known[key]

        [|
            for one in transitions do
                if one.Factors.IsEmpty && one.IncrementAt.IsNone then
                    plain one
                else
                    for increment, factor, table in variantsOf one do
                        Rule(
                            List.toArray one.Sites,
                            one.Rate * factor,
                            increment,
                            Factors = table,
                            Counts = one.Counts,
                            Origin = one.Origin
                        )
        |]
