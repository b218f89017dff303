/// The built-in models.
[<RequireQualifiedAccess>]
module DimerLd.Models

open System
open DimerLd.Core
open DimerLd.Core.Models.Dimers

let private builtIn (family: ModelFamily) : ModelFamily =
    family.IsBuiltIn <- true
    family

let private meanOverSites (value: int -> int -> int) (sites: Configuration) : float =
    let mutable sum = 0

    for y in 0 .. sites.Height - 1 do
        for x in 0 .. sites.Width - 1 do
            sum <- sum + value x y

    float sum / float (sites.Width * sites.Height)

let private density (sites: Configuration) : float =
    sites |> meanOverSites (fun x y -> sites[x, y])

let private walls (ring: Configuration) : float =
    ring |> meanOverSites (fun x _ -> ring[x] ^^^ ring[x + 1])

/// Spins that flip up at rate c and down at rate 1 − c for each of the patterns that matches, with the spin at `?`.
let private facilitated (name: string) (c: float) (patterns: string list) : (string * string * float) list =
    if not (c > 0.0 && c < 1.0) then
        Declared.refuse $"The model {name} needs 0 < c < 1, not c = {c}."

    [
        for pattern in patterns do
            let down, up = pattern.Replace('?', '0'), pattern.Replace('?', '1')
            down, up, c
            up, down, 1.0 - c
    ]

let private facilitatedChain (name: string) (c: float) (patterns: string list) : ModelFamily =
    latticeModel name {
        chain (Boundary.fixedAt 1)
        parameter "c" c
        rules (facilitated name c patterns)
        initial (fun _ _ _ -> 1)
        orderedStart "all down" (fun _ _ _ -> 0)
        observable "density" density
    }
    |> builtIn

/// Fully packed dimers on the periodic L × L lattice with these winding numbers, which need |wx| + |wy| below L/2.
let dimersInSector (wx: int) (wy: int) : ModelFamily =
    let parameters =
        if (wx, wy) = (0, 0) then
            []
        else
            [ "wx", float wx; "wy", float wy ]

    ModelFamily(
        "dimers",
        parameters,
        (fun size -> DimerModel.Check(size, wx, wy)),
        fun size -> DimerModel(size, wx, wy)
    )
    |> builtIn

/// Fully packed dimers on the periodic L × L lattice with zero winding. Every flippable plaquette flips at rate 1.
let dimers: ModelFamily = dimersInSector 0 0

/// The East chain: a spin whose left neighbour is up flips up at rate c and down at rate 1 − c, with c in (0, 1).
let east (c: float) : ModelFamily = facilitatedChain "east" c [ "1 ?" ]

/// The Fredrickson–Andersen chain: the East chain's rates, once for each neighbour that is up.
let fa (c: float) : ModelFamily =
    facilitatedChain "fa" c [ "1 ?"; "? 1" ]

/// The East model on an open L × L lattice, facilitated from the left and from above, with the top left spin pinned up.
let east2d (c: float) : ModelFamily =
    latticeModel "east2d" {
        square Boundary.closed
        parameter "c" c
        rules (facilitated "east2d" c [ "1 ?"; "1 / ?" ])
        pinned (fun _ -> [ 0, 0, 1 ])
        initial (fun _ _ _ -> 1)
        orderedStart "all down" (fun _ _ _ -> 0)
        observable "density" density
    }
    |> builtIn

/// Glauber's Ising ring: a spin flips at rate ½[1 − γ σ(i)(σ(i−1) + σ(i+1))/2], with γ = tanh 2βJ in (−1, 1).
let glauber (gamma: float) : ModelFamily =
    if not (abs gamma < 1.0) then
        Declared.refuse $"The model glauber needs -1 < gamma < 1, not gamma = {gamma}."

    let sigma state = float (2 * state - 1)

    let flips =
        [
            for left, right in List.allPairs [ 0; 1 ] [ 0; 1 ] do
                for spin in 0..1 do
                    let rate = (1.0 - gamma * sigma spin * (sigma left + sigma right) / 2.0) / 2.0
                    $"{left} {spin} {right}", $". {1 - spin} .", rate
        ]

    latticeModel "glauber" {
        chain Boundary.periodic
        parameter "gamma" gamma
        rules flips
        initial (fun _ x _ -> x / 2 % 2)
        orderedStart (if gamma < 0.0 then "alternating" else "aligned") (fun _ x _ -> if gamma < 0.0 then x % 2 else 1)
        observable "walls" walls
    }
    |> builtIn

/// The exclusion process on a half-filled ring, with hops forward at rate p and back at rate q, tilted by the net
/// current.
let asep (p: float) (q: float) : ModelFamily =
    if not (p >= 0.0 && q >= 0.0 && p + q > 0.0 && Double.IsFinite(p + q)) then
        Declared.refuse $"The model asep needs finite rates p, q >= 0 that are not both zero, not p = {p} and q = {q}."

    latticeModel "asep" {
        chain Boundary.periodic
        parameter "p" p
        parameter "q" q
        requireSize "an even L for half filling" (fun size -> size % 2 = 0)
        ruleAdding 1.0 "1 0" "0 1" p
        ruleAdding -1.0 "0 1" "1 0" q
        initial (fun _ x _ -> x % 2)
        orderedStart "jam" (fun size x _ -> if x < size / 2 then 1 else 0)
        observable "walls" walls
    }
    |> builtIn

let private winding (key: string) (value: float) : int =
    if not (Double.IsInteger value && abs value < float (Limits.Side / 2)) then
        Declared.refuse $"The model dimers needs a whole number below {Limits.Side / 2} in size for {key}, not {value}."

    int value

/// Each model's parameters with their defaults, and how to make it from their values.
let private catalogue: (string * ((string * float) list * ((string -> float) -> ModelFamily))) list =
    [
        "dimers",
        ([ "wx", 0.0; "wy", 0.0 ], fun get -> dimersInSector (winding "wx" (get "wx")) (winding "wy" (get "wy")))
        "east", ([ "c", 0.5 ], fun get -> east (get "c"))
        "fa", ([ "c", 0.5 ], fun get -> fa (get "c"))
        "east2d", ([ "c", 0.5 ], fun get -> east2d (get "c"))
        "glauber", ([ "gamma", tanh 1.0 ], fun get -> glauber (get "gamma"))
        "asep", ([ "p", 1.0; "q", 0.0 ], fun get -> asep (get "p") (get "q"))
    ]

/// A built-in model as `--model` and `--param` name it. The defaults are wx = wy = 0, c = 0.5, gamma = tanh 1, p = 1, q
/// = 0.
let byName (name: string) (parameters: (string * float) list) : ModelFamily =
    let keys entries =
        entries |> List.map fst |> String.concat ", "

    match List.tryFind (fst >> (=) name) catalogue with
    | None -> Declared.refuse $"There is no model '{name}': the models are {keys catalogue}."
    | Some(_, (defaults, make)) ->
        for key, count in List.countBy fst parameters do
            if not (List.exists (fst >> (=) key) defaults) then
                Declared.refuse $"The model {name} has no parameter '{key}': it takes {keys defaults}."

            if count > 1 then
                Declared.refuse $"The parameter {key} is given more than once."

        let values = Map(defaults @ parameters)
        make (fun key -> values[key])
