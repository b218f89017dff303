/// Models as plain data, so that they can be drawn at random and rewritten in equivalent ways.
module Recipe

open DimerLd

type Transition =
    {
        Before: string
        After: string
        Rate: float
        Adds: float
    }

type Edges =
    | Joined
    | Closed
    | Fixed of state: int

type Recipe =
    {
        Name: string
        IsSquare: bool

        /// The rows of a strip, which takes the place of the square.
        Rows: int option
        Edges: Edges
        States: int
        Rules: Transition list
        Terms: (string * float) list
        Pinned: (int * int * int) list
        Initial: int -> int -> int -> int
        Start: (int -> int -> int -> int) option
    }

let adding (amount: float) (before: string) (after: string) (rate: float) : Transition =
    {
        Before = before
        After = after
        Rate = rate
        Adds = amount
    }

let counted: string -> string -> float -> Transition = adding 1.0

/// A ring of two states that alternate at first.
let ring (name: string) (rules: Transition list) : Recipe =
    {
        Name = name
        IsSquare = false
        Rows = None
        Edges = Joined
        States = 2
        Rules = rules
        Terms = []
        Pinned = []
        Initial = fun _ x y -> (x + y) % 2
        Start = None
    }

let declare (recipe: Recipe) : ModelFamily =
    let lines = latticeModel recipe.Name

    let boundary =
        match recipe.Edges with
        | Joined -> Boundary.periodic
        | Closed -> Boundary.closed
        | Fixed state -> Boundary.fixedAt state

    let steps: (ModelDraft -> ModelDraft) list =
        [
            fun draft ->
                match recipe.Rows with
                | Some rows -> lines.Rectangle(draft, (fun _ -> rows), boundary)
                | None when recipe.IsSquare -> lines.Square(draft, boundary)
                | None -> lines.Chain(draft, boundary)
            fun draft -> lines.States(draft, recipe.States)
            fun draft -> lines.Initial(draft, recipe.Initial)
            fun draft -> lines.Pinned(draft, fun _ -> recipe.Pinned)
            for rule in recipe.Rules do
                fun draft -> lines.RuleAdding(draft, rule.Adds, rule.Before, rule.After, rule.Rate)
            for pattern, value in recipe.Terms do
                fun draft -> lines.LocalTerm(draft, pattern, value)
            for start in Option.toList recipe.Start do
                fun draft -> lines.OrderedStart(draft, "declared", start)
        ]

    lines.Run(List.fold (|>) (lines.Yield()) steps)

let private rewritten (change: string -> string) (recipe: Recipe) =
    { recipe with
        Rules =
            [
                for rule in recipe.Rules ->
                    { rule with
                        Before = change rule.Before
                        After = change rule.After
                    }
            ]
        Start = None
    }

/// Declarations of the same model, each with the factor by which it multiplies θ and k. They need no terms or pins.
let equivalents (recipe: Recipe) : (string * float * Recipe) list =
    let mirrored (pattern: string) =
        pattern.Split '/'
        |> Array.map (fun row -> System.String(Array.rev (row.ToCharArray())))
        |> String.concat "/"

    let swap (state: int) = if state < 2 then 1 - state else state

    let swapped =
        String.map (function
            | '0' -> '1'
            | '1' -> '0'
            | other -> other)

    [
        "mirrored",
        1.0,
        { rewritten mirrored recipe with
            Initial = fun size x y -> recipe.Initial size (size - 1 - x) y
        }
        "states swapped",
        1.0,
        { rewritten swapped recipe with
            Initial = fun size x y -> swap (recipe.Initial size x y)
            Edges =
                match recipe.Edges with
                | Fixed state -> Fixed(swap state)
                | other -> other
        }
        "rules reordered",
        1.0,
        { recipe with
            Rules = List.rev recipe.Rules
        }
        for factor in [ 1e-3; 1e3 ] do
            $"rates × %g{factor}",
            factor,
            { recipe with
                Rules = [ for rule in recipe.Rules -> { rule with Rate = factor * rule.Rate } ]
            }
    ]
