/// The built-in models, which are declared as any other is, and the way to give a model parameters.
[<RequireQualifiedAccess>]
module DimerLd.Models

open System
open DimerLd.Core
open DimerLd.Core.Models.Dimers

let private settable
    (labels: (string * float) list -> (string * float) list)
    (values: (string * float) list)
    (declare: (string -> float) -> ModelFamily)
    : ModelFamily =
    for key, count in List.countBy fst values do
        if String.IsNullOrWhiteSpace key || count > 1 then
            Declared.refuse $"Each parameter needs a name of its own, which '{key}' is not."

    let rec make (chosen: (string * float) list) =
        let valueOf (key: string) =
            Map(chosen).TryFind key
            |> Option.defaultWith (fun () ->
                Declared.refuse $"The model asks for '{key}', which is not among its parameters.")

        let family =
            try
                declare valueOf
            with error when not (error :? InputException) ->
                raise (UserCode.Fault("The function that declares the model", error))

        ModelFamily(
            family.Name,
            labels chosen @ family.Values |> List.distinctBy fst,
            family.Check,
            family.Build,
            Settable = chosen,
            Remake = Some make
        )

    make values

/// <summary>A model whose parameters label its results, and can be set by `--param`.</summary>
/// <example><code>
/// Models.withParameters [ "up", 0.2 ] (fun value ->
///     latticeModel "spins" {
///         chain Boundary.periodic
///         rules [ "0", "1", value "up"; "1", "0", 1.0 ]
///         initial (fun _ _ _ -> 0)
///     })
/// </code></example>
let withParameters (values: (string * float) list) (declare: (string -> float) -> ModelFamily) : ModelFamily =
    settable id values declare

/// A declared model without its ordered starts, to see whether the search finds their phases by itself.
let withoutStarts (family: ModelFamily) : ModelFamily =
    let build (size: int) =
        match family.Build size with
        | :? DimerModel -> Declared.refuse $"The starts of {family.Name} are not declared, and cannot be dropped."
        | model -> model.WithoutStarts()

    ModelFamily(family.Name, family.Values, family.Check, build)

let private density (sites: Configuration) : float =
    float (Array.sum (sites.States())) / float sites.Model.Lattice.Sites

let private walls (ring: Configuration) : float =
    let mutable count = 0

    for x in 0 .. ring.Width - 1 do
        count <- count + (ring[x] ^^^ ring[x + 1])

    float count / float ring.Width

let private spin (state: int) : float = float (2 * state - 1)

/// A term of an energy: −J times the product of its spins.
let private coupling (strength: float) (states: int array) : float =
    states |> Array.fold (fun product state -> product * spin state) -strength

let private flips: Moves = Moves.ofRules [ "0", "1", 1.0; "1", "0", 1.0 ]

let private hops: Moves = Moves.ofRules [ "1 0", "0 1", 1.0 ]

/// The value of a parameter, once it is known to lie in its range.
let private ranged (model: string) (range: string) (isAllowed: float -> bool) (value: string -> float) (key: string) =
    if not (isAllowed (value key)) then
        let need = range.Replace("#", key)
        Declared.refuse $"The model {model} needs {need}, not {key} = {value key}."

    value key

let private fraction (model: string) =
    ranged model "0 < # < 1" (fun value -> value > 0.0 && value < 1.0)

let private rate (model: string) =
    ranged model "a finite rate # >= 0" (fun value -> value >= 0.0 && Double.IsFinite value)

let private finite (model: string) =
    ranged model "a finite #" Double.IsFinite

/// Spins that flip up at rate c and down at rate 1 − c for each of the patterns that matches, with the spin at `?`.
let private facilitated (c: float) (patterns: string list) : Moves =
    Moves.ofRules
        [
            for pattern in patterns do
                let down, up = pattern.Replace('?', '0'), pattern.Replace('?', '1')
                down, up, c
                up, down, 1.0 - c
        ]

let private particles (filling: float) (sites: int) : int = int (round (filling * float sites))

let private isMixed (filling: float) (sites: int) : bool =
    particles filling sites > 0 && particles filling sites < sites

/// The occupation of a site when the particles are spread evenly.
let private spread (filling: float) (sites: int) (site: int) : int =
    let before (index: int) =
        int64 index * int64 (particles filling sites) / int64 sites

    int (before (site + 1) - before site)

let private exclusionRing (name: string) (filling: float) (allowed: int -> bool) (forward: Moves) (back: Moves) =
    latticeModel name {
        chain Boundary.periodic
        requireSize "an even L for half filling" allowed
        requireSize "room for a particle and a hole" (isMixed filling)
        moves forward
        moves back
        initial (fun size x _ -> spread filling size x)
        orderedStart "jam" (fun size x _ -> if x < particles filling size then 1 else 0)
        observable "walls" walls
    }

let private facilitatedChain (name: string) (patterns: string list) (c: float) : ModelFamily =
    withParameters [ "c", c ] (fun value ->
        latticeModel name {
            chain (Boundary.fixedAt 1)
            moves (facilitated (fraction name value "c") patterns)
            initial (fun _ _ _ -> 1)
            orderedStart "all down" (fun _ _ _ -> 0)
            observable "density" density
        })

let private winding (key: string) (value: float) : int =
    if not (Double.IsInteger value && abs value < float (Limits.Side / 2)) then
        Declared.refuse $"The model dimers needs a whole number below {Limits.Side / 2} in size for {key}, not {value}."

    int value

/// Fully packed dimers on the periodic L × L lattice with these winding numbers, which need |wx| + |wy| below L/2.
let rec dimersInSector (wx: int) (wy: int) : ModelFamily =
    let values = [ "wx", float wx; "wy", float wy ]

    let remake (changed: (string * float) list) =
        let numbers = changed |> List.map (fun (key, value) -> winding key value)
        dimersInSector numbers[0] numbers[1]

    ModelFamily(
        "dimers",
        (if (wx, wy) = (0, 0) then [] else values),
        (fun size -> DimerModel.Check(size, wx, wy)),
        (fun size -> DimerModel(size, wx, wy)),
        Settable = values,
        Remake = Some remake
    )

/// Fully packed dimers on the periodic L × L lattice with zero winding. Every flippable plaquette flips at rate 1.
let dimers: ModelFamily = dimersInSector 0 0

/// The East chain: a spin whose left neighbour is up flips up at rate c and down at rate 1 − c, with c in (0, 1).
let east (c: float) : ModelFamily = facilitatedChain "east" [ "1 ?" ] c

/// The Fredrickson–Andersen chain: the East chain's rates, once for each neighbour that is up.
let fa (c: float) : ModelFamily =
    facilitatedChain "fa" [ "1 ?"; "? 1" ] c

/// The East model on an open L × L lattice, facilitated from the left and from above, with the top left spin pinned up.
let east2d (c: float) : ModelFamily =
    withParameters [ "c", c ] (fun value ->
        latticeModel "east2d" {
            square Boundary.closed
            moves (facilitated (fraction "east2d" value "c") [ "1 ?"; "1 / ?" ])
            pinned (fun _ -> [ 0, 0, 1 ])
            initial (fun _ _ _ -> 1)
            orderedStart "all down" (fun _ _ _ -> 0)
            observable "density" density
        })

/// The Fredrickson–Andersen model on an open L × L lattice, with four neighbours and none beyond the edges.
let fa2d (c: float) : ModelFamily =
    withParameters [ "c", c ] (fun value ->
        latticeModel "fa2d" {
            square Boundary.closed
            moves (facilitated (fraction "fa2d" value "c") [ "1 ?" ] |> Moves.rotated)
            initial (fun _ _ _ -> 1)
            orderedStart "one corner" (fun _ x y -> if x + y = 0 then 1 else 0)
            observable "density" density
        })

/// Glauber's Ising ring: a spin flips at rate ½[1 − γ σ(i)(σ(i−1) + σ(i+1))/2], with γ = tanh 2βJ in (−1, 1).
let glauber (gamma: float) : ModelFamily =
    withParameters [ "gamma", gamma ] (fun value ->
        let gamma =
            ranged "glauber" "-1 < # < 1" (fun gamma -> abs gamma < 1.0) value "gamma"

        let flip ((left: int, right: int), own: int) =
            $"{left} {own} {right}", $". {1 - own} .", (1.0 - gamma * spin own * (spin left + spin right) / 2.0) / 2.0

        latticeModel "glauber" {
            chain Boundary.periodic
            rules (List.allPairs (List.allPairs [ 0; 1 ] [ 0; 1 ]) [ 0; 1 ] |> List.map flip)
            initial (fun _ x _ -> x / 2 % 2)

            orderedStart (if gamma < 0.0 then "alternating" else "aligned") (fun _ x _ ->
                if gamma < 0.0 then x % 2 else 1)

            observable "walls" walls
        })

/// The Ising ring with E = −½ Σ σσ′ under the heat bath, tilted by the time integral of E.
let ising (beta: float) : ModelFamily =
    withParameters [ "beta", beta ] (fun value ->
        latticeModel "ising" {
            chain Boundary.periodic

            moves (
                flips
                |> Moves.heatBath (finite "ising" value "beta") [ "? ?", coupling 0.5 ]
                |> Moves.adding 0.0
            )

            localTerm "0 0" -0.5
            localTerm "1 1" -0.5
            localTerm "0 1" 0.5
            localTerm "1 0" 0.5
            initial (fun _ x _ -> x % 2)
            orderedStart "aligned" (fun _ _ _ -> 1)
        })

let private magnet (name: string) (energy: (string * (int array -> float)) list) (beta: float) : ModelFamily =
    withParameters [ "beta", beta ] (fun value ->
        latticeModel name {
            square Boundary.periodic
            moves (flips |> Moves.heatBath (finite name value "beta") energy)
            initial (fun _ x y -> (x + y) % 2)
            orderedStart "aligned" (fun _ _ _ -> 1)
        })

/// The Ising model on the torus with E = −Σ σσ′ under the heat bath, tilted by its flips.
let ising2d (beta: float) : ModelFamily =
    magnet "ising2d" [ "? ?", coupling 1.0; "? / ?", coupling 1.0 ] beta

/// The triangular plaquette model with E = −½ Σ σ(x, y) σ(x+1, y) σ(x, y+1) under the heat bath, tilted by its flips.
let plaquette (beta: float) : ModelFamily =
    magnet "plaquette" [ "? ? / ? .", coupling 0.5 ] beta

/// The exclusion process on a half-filled ring, with hops forward at rate p and back at rate q, tilted by the net
/// current. Its parameter `density` gives other fillings.
let asep (p: float) (q: float) : ModelFamily =
    // Folders of half filling are labelled by p and q alone.
    settable (List.except [ "density", 0.5 ]) [ "p", p; "q", q; "density", 0.5 ] (fun value ->
        let p, q, filling = value "p", value "q", fraction "asep" value "density"

        if not (p >= 0.0 && q >= 0.0 && p + q > 0.0 && Double.IsFinite(p + q)) then
            Declared.refuse
                $"The model asep needs finite rates p, q >= 0 that are not both zero, not p = {p} and q = {q}."

        (Moves.ofRules [ "1 0", "0 1", p ], Moves.ofRules [ "0 1", "1 0", q ] |> Moves.adding -1.0)
        ||> exclusionRing "asep" filling (fun size -> filling <> 0.5 || size % 2 = 0))

/// The weakly asymmetric exclusion process on a ring, with p, q = ½ e^(±E/L), tilted by the net current.
let wasep (field: float) (density: float) : ModelFamily =
    withParameters [ "E", field; "density", density ] (fun value ->
        let field = finite "wasep" value "E"

        let hop (before: string) (after: string) (sign: float) =
            Moves.ofRules [ before, after, 0.5 ]
            |> Moves.scaled (fun size _ _ -> exp (sign * field / float size))
            |> Moves.adding sign

        exclusionRing
            "wasep"
            (fraction "wasep" value "density")
            (fun _ -> true)
            (hop "1 0" "0 1" 1.0)
            (hop "0 1" "1 0" -1.0))

/// The symmetric exclusion process on a ring, with rate 1 for each hop, tilted by its hops.
let ssep (density: float) : ModelFamily =
    withParameters [ "density", density ] (fun value ->
        exclusionRing
            "ssep"
            (fraction "ssep" value "density")
            (fun _ -> true)
            hops
            (Moves.ofRules [ "0 1", "1 0", 1.0 ]))

/// The symmetric exclusion process on the torus, with rate 1 for each hop, tilted by its hops.
let ssep2d (density: float) : ModelFamily =
    withParameters [ "density", density ] (fun value ->
        let filling = fraction "ssep2d" value "density"

        latticeModel "ssep2d" {
            square Boundary.periodic
            requireSize "room for a particle and a hole" (fun size -> isMixed filling (size * size))
            moves (Moves.rotated hops)
            initial (fun size x y -> spread filling (size * size) (y * size + (x + y) % size))
        })

/// The exclusion process between reservoirs, tilted by the net current through all L + 1 bonds. Particles hop right at
/// rate p and left at q. They enter on the left at alpha and leave there at gamma, and leave on the right at beta and
/// enter there at delta.
let openAsep (p: float) (q: float) (alpha: float, gamma: float) (beta: float, delta: float) : ModelFamily =
    let values =
        List.zip [ "p"; "q"; "alpha"; "gamma"; "beta"; "delta" ] [ p; q; alpha; gamma; beta; delta ]

    withParameters values (fun value ->
        let at = rate "open-asep" value

        latticeModel "open-asep" {
            chain Boundary.closed
            rulesAdding 1.0 [ "1 0", "0 1", at "p"; "| 0", "| 1", at "alpha"; "1 |", "0 |", at "beta" ]
            rulesAdding -1.0 [ "0 1", "1 0", at "q"; "| 1", "| 0", at "gamma"; "0 |", "1 |", at "delta" ]
            initial (fun _ x _ -> x % 2)
            orderedStart "empty" (fun _ _ _ -> 0)
        })

/// The symmetric exclusion process on a chain whose end sites fill and empty at rate ½, tilted by all its jumps.
let openSsep: ModelFamily =
    withParameters [] (fun _ ->
        latticeModel "open-ssep" {
            chain Boundary.closed

            moves (
                Moves.ofRules [ "1 0", "0 1", 1.0; "| 0", "| 1", 0.5; "| 1", "| 0", 0.5 ]
                |> Moves.mirrored
            )

            initial (fun _ x _ -> x % 2)
            orderedStart "empty" (fun _ _ _ -> 0)
        })

/// The contact process on a ring: a site empties at rate 1, and fills at h + lambda × its occupied neighbours. It is
/// tilted by its flips, and at h = 0 conditioned on survival.
let contact (lambda: float) (h: float) : ModelFamily =
    withParameters [ "lambda", lambda; "h", h ] (fun value ->
        let lambda, h = rate "contact" value "lambda", rate "contact" value "h"

        latticeModel "contact" {
            chain Boundary.periodic
            rule "1" "0" 1.0
            moves (Moves.ofFunction "? 0 ?" "? 1 ?" (fun near -> h + lambda * float (Array.sum near)))
            conditionOnSurvival (h = 0.0)
            initial (fun _ x _ -> x % 2)
            orderedStart "sparse" (fun _ x _ -> if h = 0.0 && x = 0 then 1 else 0)
            observable "density" density
        })

/// The ABC model on a ring: 01, 12 and 20 swap at rate q and swap back at 1, tilted by the net current of species 0.
let abc (q: float) : ModelFamily =
    withParameters [ "q", q ] (fun value ->
        let q =
            ranged "abc" "a finite # > 0" (fun q -> q > 0.0 && Double.IsFinite q) value "q"

        latticeModel "abc" {
            chain Boundary.periodic
            states 3
            requireSize "a multiple of 3 for L" (fun size -> size % 3 = 0)
            rulesAdding 1.0 [ "0 1", "1 0", q; "0 2", "2 0", 1.0 ]
            rulesAdding -1.0 [ "1 0", "0 1", 1.0; "2 0", "0 2", q ]
            rulesAdding 0.0 [ "1 2", "2 1", q; "2 1", "1 2", 1.0 ]
            initial (fun _ x _ -> x % 3)
        })

/// The East model on an open L × L × L lattice, facilitated along all three axes, with the spin at the origin pinned
/// up.
let east3d (c: float) : ModelFamily =
    withParameters [ "c", c ] (fun value ->
        latticeModel "east3d" {
            lattice UnitCell.cubic [ Boundary.closed ]
            moves (facilitated (fraction "east3d" value "c") [ "1 ?"; "1 / ?"; "1 // ?" ])
            pinned (fun _ -> [ 0, 0, 1 ])
            initial (fun _ _ _ -> 1)
            orderedStart "all down" (fun _ _ _ -> 0)
            observable "density" density
        })

/// The symmetric exclusion process on the cubic torus, with rate 1 for each hop, tilted by its hops.
let ssep3d (density: float) : ModelFamily =
    withParameters [ "density", density ] (fun value ->
        let filling = fraction "ssep3d" value "density"

        latticeModel "ssep3d" {
            lattice UnitCell.cubic [ Boundary.periodic ]
            requireSize "room for a particle and a hole" (fun size -> isMixed filling (pown size 3))
            moves (Moves.rotated hops)
            symmetric true

            initialBySite (fun size site ->
                spread filling (pown size 3) ((site.Z * size + site.Y) * size + (site.X + site.Y + site.Z) % size))
        })

/// The Kob–Andersen lattice gas on the half-filled square torus: a particle hops at rate 1 if it has at most two
/// occupied neighbours before the hop and after it.
let ka2d: ModelFamily =
    let hasRoom (neighbours: int array) = Array.sum neighbours <= 2

    withParameters [] (fun _ ->
        latticeModel "ka2d" {
            square Boundary.periodic
            requireSize "an even L of at least 4" (fun size -> size >= 4 && size % 2 = 0)

            moves (
                Moves.rotated hops
                |> Moves.byNeighbours (fun _ ends -> if Array.forall hasRoom ends then 1.0 else 0.0)
            )

            symmetric true
            initial (fun _ _ y -> y % 2)
        })

/// The zero-range process on a ring: a site with n > 0 particles sends one to the right at rate 1 + b/n. It is tilted
/// by its hops. With more than 254 particles, occupations have that cap.
let zrp (b: float) (density: float) : ModelFamily =
    withParameters [ "b", b; "density", density ] (fun value ->
        let b =
            ranged "zrp" "a finite # > -1" (fun b -> b > -1.0 && Double.IsFinite b) value "b"

        let filling =
            ranged "zrp" "0 < # < 254" (fun filling -> filling > 0.0 && filling < 254.0) value "density"

        let most (size: int) = min 254 (particles filling size)

        latticeModel "zrp" {
            chain Boundary.periodic
            requireSize "room for a particle" (fun size -> particles filling size > 0)
            cap most
            moves (Moves.hopsBetween (Site 0) (Site 1) (fun n _ -> 1.0 + b / float n))
            initial (fun size x _ -> spread filling size x)

            orderedStart "condensate" (fun size x _ ->
                Math.Clamp(particles filling size - x * most size, 0, most size))

            observable "largest" (fun ring -> float (Array.max (ring.States())))
        })

/// Fully packed dimers on the triangular torus, in the sector of the columns. Every rhombus with two flips at rate 1.
let triangularDimers: ModelFamily =
    let columns (bond: Site) = bond.Sublattice = 0 && bond.X % 2 = 0

    // A staggered covering is frozen, and turning four dimers lets two rhombi flip. L/4 of its dimers cross a line
    // round the torus, and flips keep the parity of that number, which is even for the columns.
    let staggered (bond: Site) =
        let turned =
            [ 0, 0, 0; 0, 0, 2; 1, 0, 0; 1, 1, 1; 2, 0, 1; 2, 1, 2; 1, 2, 0; 2, 2, 0 ]

        ((bond.X + bond.Y) % 4 = 2 * bond.Sublattice)
        <> List.contains (bond.X, bond.Y, bond.Sublattice) turned

    withParameters [] (fun _ ->
        latticeModel "triangular-dimers" {
            lattice (UnitCell.onBonds UnitCell.triangular) [ Boundary.periodic ]
            requireSize "an even L of at least 4" (fun size -> size >= 4 && size % 2 = 0)
            moves (Moves.loopFlips 4 1.0)
            initialBySite (fun _ bond -> Convert.ToInt32(columns bond))

            orderedStartBySite "staggered" (fun size bond ->
                Convert.ToInt32(if size % 8 = 0 then staggered bond else columns bond))
        })

/// The covering under a height on the hexagons. A step along (1, 0), (0, 1) or (−1, −1) raises that by 1, or across a
/// dimer lowers it by 2.
let private under (height: int -> int -> int -> int) (size: int) (bond: Site) : int =
    let at (dx: int) (dy: int) =
        height size ((bond.X + dx) % size) ((bond.Y + dy) % size)

    let step =
        match bond.Sublattice with
        | 0 -> at 1 0 - at 0 0
        | 1 -> at 0 1 - at 0 0
        | _ -> at 0 0 - at 1 1

    if step < 0 then 1 else 0

/// The height of each hexagon, less the mean.
let private lozengeHeight (covering: Configuration) : Site -> float =
    let rise (bond: Site) = float (1 - 3 * covering.At bond)

    let heights =
        [| 0 .. covering.Height - 2 |]
        |> Array.scan (fun height y -> height + rise (Site(0, y, 0, 1))) 0.0
        |> Array.mapi (fun y first ->
            [| 0 .. covering.Width - 2 |]
            |> Array.scan (fun height x -> height + rise (Site(x, y))) first)

    let mean = heights |> Array.averageBy Array.average
    fun hexagon -> heights[hexagon.Y][hexagon.X] - mean

/// Lozenge tilings, as dimers on a honeycomb torus of L × L hexagons with no mean slope. Every hexagon with three
/// dimers flips at rate 1.
let lozenges: ModelFamily =
    // The fewest steps up from the hexagon (0, 0).
    let steepest (size: int) (x: int) (y: int) =
        [ 0; size - x; size - y ]
        |> List.map (fun back -> back + (x + back) % size + (y + back) % size)
        |> List.min

    withParameters [] (fun _ ->
        latticeModel "lozenges" {
            lattice (UnitCell.onBonds UnitCell.honeycomb) [ Boundary.periodic ]
            requireSize "a multiple of 3 for L" (fun size -> size % 3 = 0)
            moves (Moves.loopFlips 6 1.0)
            symmetric true
            learnAt 24
            initialBySite (under (fun _ x y -> (x + y) % 3))
            orderedStartBySite "pyramids" (under steepest)
            correlate "height" lozengeHeight
        })

/// Each model at its defaults, made only when it is asked for.
let private catalogue: (string * (unit -> ModelFamily)) list =
    [
        "dimers", fun () -> dimersInSector 0 0
        "east", fun () -> east 0.5
        "fa", fun () -> fa 0.5
        "east2d", fun () -> east2d 0.5
        "glauber", fun () -> glauber (tanh 1.0)
        "asep", fun () -> asep 1.0 0.0
        "wasep", fun () -> wasep 10.0 0.5
        "open-asep", fun () -> openAsep 1.0 0.0 (0.5, 0.0) (0.5, 0.0)
        "ssep", fun () -> ssep 0.5
        "ssep2d", fun () -> ssep2d 0.5
        "open-ssep", fun () -> openSsep
        "contact", fun () -> contact 1.75 0.1
        "abc", fun () -> abc 0.5
        "fa2d", fun () -> fa2d 0.5
        "ising", fun () -> ising 1.0
        "ising2d", fun () -> ising2d 0.3
        "plaquette", fun () -> plaquette 1.0
        "lozenges", fun () -> lozenges
        "triangular-dimers", fun () -> triangularDimers
        "ka2d", fun () -> ka2d
        "east3d", fun () -> east3d 0.5
        "ssep3d", fun () -> ssep3d 0.5
        "zrp", fun () -> zrp 0.0 1.0
    ]

/// A built-in model as `--model` and `--param` name it. Parameters that are not given keep their defaults.
let byName (name: string) (parameters: (string * float) list) : ModelFamily =
    match List.tryFind (fst >> (=) name) catalogue with
    | Some(_, make) -> make().With parameters
    | None ->
        let names = catalogue |> List.map fst |> String.concat ", "
        Declared.refuse $"There is no model '{name}': the models are {names}."
