/// Catches fixed ends that were meant to feed and drain the lattice. Walls never change, so nothing hops across them.
module internal DimerLd.Reservoirs

open DimerLd.Core.Models

/// Unequal ends that no rule and no term can see are of no use to any model, so refusing them costs none.
let check (model: string) (boundary: Boundary) (rules: Rule list) (terms: LocalTerm list) : unit =
    match Option.ofNullable boundary.Low, Option.ofNullable boundary.High with
    | Some low, Some high when low <> high ->
        let isWall (state: int) = state = low || state = high

        let seesWall (rule: Rule) =
            rule.Sites |> Seq.exists (fun site -> site.From = site.To && isWall site.From)

        let isSeen =
            List.exists seesWall rules
            || terms |> Seq.collect _.Pattern |> Seq.exists (_.State >> isWall)

        if not isSeen && rules |> List.exists (fun rule -> rule.Sites.Count > 1) then
            let recipe =
                "For reservoirs, use Boundary.closed and rules that name the edge: "
                + "rule \"| 0\" \"| 1\" alpha and rule \"1 |\" \"0 |\" beta."

            Declared.refuse
                $"No rule of {model} looks at its fixed ends {low} and {high}, and nothing hops across them. {recipe}"
    | _ -> ()
