namespace DimerLd

open System
open DimerLd.Core.Models

/// One rule, with what is left to work out once the lattice is known.
[<NoEquality; NoComparison>]
type internal Transition =
    {
        /// Row by row.
        Sites: SiteChange list
        Rate: float
        Increment: float
        /// Functions of L, x and y that multiply the rate.
        Factors: (int -> int -> int -> float) list
        /// A function of L, x and y that takes the place of the increment.
        IncrementAt: (int -> int -> int -> float) option
    }

module internal Transition =
    let make (increment: float) (rate: float) (sites: SiteChange list) : Transition =
        {
            Sites = sites
            Rate = rate
            Increment = increment
            Factors = []
            IncrementAt = None
        }

    /// The rule before any function of the size or the position is applied.
    let plain (transition: Transition) : Rule =
        Rule(List.toArray transition.Sites, transition.Rate, transition.Increment)

    /// Where its first changed site can be. The user's functions are asked about no other place.
    let private places (lattice: Lattice) (transition: Transition) : (int * int) array =
        let changed = transition.Sites |> List.filter (fun site -> site.From <> site.To)

        let fits (x: int) (y: int) (site: SiteChange) =
            uint (x + site.X - changed.Head.X) < uint lattice.Width
            && uint (y + site.Y - changed.Head.Y) < uint lattice.Height

        [|
            for y in 0 .. lattice.Height - 1 do
                for x in 0 .. lattice.Width - 1 do
                    if lattice.Boundary.IsPeriodic || List.forall (fits x y) changed then
                        x, y
        |]

    /// The rules on one lattice: one for each amount that the transition adds somewhere.
    let rulesOn (model: string) (lattice: Lattice) (transition: Transition) : Rule list =
        let asked (what: string) (least: float) (x: int, y: int) (valueAt: int -> int -> int -> float) =
            let value =
                Declared.call $"The function for {what} of {model}" (fun () -> valueAt lattice.Width x y)

            if not (Double.IsFinite value && value >= least) then
                let need = if least = 0.0 then "finite and not negative" else "finite"

                Declared.refuse
                    $"The function for {what} of {model} gives {value} at L = {lattice.Width}, x = {x}, y = {y}; it must be {need}."

            value

        let factorAt (place: int * int) =
            transition.Factors
            |> List.fold (fun product factor -> product * asked "a rate's factor" 0.0 place factor) 1.0

        let incrementAt (place: int * int) =
            transition.IncrementAt
            |> Option.fold (fun _ -> asked "an amount" -infinity place) transition.Increment

        let sites = List.toArray transition.Sites

        if transition.Factors.IsEmpty && transition.IncrementAt.IsNone then
            [ plain transition ]
        else
            let all = places lattice transition

            [
                for increment, here in Array.groupBy incrementAt all do
                    let factors = Array.map factorAt here

                    if
                        Array.forall ((=) 0.0) factors
                        || (here.Length = all.Length && Array.forall ((=) factors[0]) factors)
                    then
                        Rule(sites, transition.Rate * factors[0], increment)
                    else
                        let table = Array2D.zeroCreate lattice.Width lattice.Height
                        Array.iter2 (fun (x, y) factor -> table[x, y] <- factor) here factors
                        Rule(sites, transition.Rate, increment, Factors = table)
            ]
