/// Models on lattices that no built-in one has.
module Zoo

open DimerLd

let private flips: Moves = Moves.onSites (fun state -> [ (1 - state, 1.0) ])

/// The Ising model under the heat bath.
let magnet (cell: Core.Models.UnitCell) (boundaries: Core.Models.Boundary list) (beta: float) : ModelFamily =
    let heatBath (own: int array) (near: int array array) =
        let aligned =
            near[0] |> Array.sumBy (fun other -> if other = own[0] then 1.0 else -1.0)

        1.0 / (1.0 + exp (2.0 * beta * aligned))

    latticeModel $"%s{cell.Name} magnet" {
        lattice cell boundaries
        moves (Moves.byNeighbours heatBath flips)
        symmetric true
        initialBySite (fun _ site -> (site.X + site.Sublattice) % 2)
    }

let kagome: ModelFamily = magnet UnitCell.kagome [ Boundary.periodic ] 0.2

let lieb: Core.Models.UnitCell =
    UnitCell.make "Lieb" [ [ 1.0; 0.0 ]; [ 0.0; 1.0 ] ] [ [ 0.0; 0.0 ]; [ 0.5; 0.0 ]; [ 0.0; 0.5 ] ]

/// Exclusion through a slab of L × 2 × 2 sites between reservoirs, tilted by the net current that enters.
let slab: ModelFamily =
    let reservoir (side: int) (entry: float) =
        Moves.onSites (fun state -> [ (1 - state, (if state = 0 then entry else 1.0 - entry)) ])
        |> Moves.atEdge (Site side)

    latticeModel "slab" {
        lattice UnitCell.cubic [ Boundary.closed; Boundary.periodic; Boundary.closed ]
        extents (fun _ -> [ 2; 2 ])
        moves (Moves.hops (fun _ _ -> 1.0) |> Moves.adding 0.0)
        rulesAdding 1.0 [ ("| 0", "| 1", 0.8) ]
        rulesAdding -1.0 [ ("| 1", "| 0", 0.2) ]
        moves (reservoir 1 0.3 |> Moves.adding 0.0)
        initial (fun _ x _ -> x % 2)
    }

/// Three species on a honeycomb cylinder, with a pinned site, a local term and rates that depend on the site.
let cylinder: ModelFamily =
    latticeModel "cylinder" {
        lattice UnitCell.honeycomb [ Boundary.periodic; Boundary.fixedEnds 1 2 ]
        extents (fun _ -> [ 2 ])
        states 3

        moves (
            Moves.onPairs (fun one other ->
                [
                    if one > other then
                        other, one, 0.5 + float one
                ])
        )

        moves (
            Moves.onSites (fun state -> [ ((state + 1) % 3, 0.4) ])
            |> Moves.byNeighbours (fun _ near -> 1.0 + float (Array.sum near[0]))
            |> Moves.scaledBySite (fun _ site -> 1.0 + float (site.X % 2 + site.Sublattice))
            |> Moves.adding -0.5
        )

        localTerm "1 2" 0.7
        pinnedBySite (fun _ -> [ (Site(1, 0, 0, 1), 2) ])
        initialBySite (fun _ site -> (site.X + site.Y + site.Sublattice) % 3)
    }

/// Dimers on the bonds of a square or cubic torus.
let bondDimers (cell: Core.Models.UnitCell) : ModelFamily =
    latticeModel $"%s{cell.Name} dimers" {
        lattice (UnitCell.onBonds cell) [ Boundary.periodic ]
        moves (Moves.loopFlips 4 1.0)
        symmetric true
        initialBySite (fun _ bond -> if bond.Sublattice = 0 && bond.X % 2 = 0 then 1 else 0)
    }

/// The square lattice's dimers, with the direction of its partner as the state of a site.
let arrows: ModelFamily =
    latticeModel "arrows" {
        square Boundary.periodic
        requireSize "an even L" (fun size -> size % 2 = 0)
        states 4
        directions [ Site 1; Site(0, 1); Site -1; Site(0, -1) ]
        moves (Moves.ofRules [ ("0 2 / 0 2", "1 1 / 3 3", 1.0) ] |> Moves.rotated)
        symmetric true
        energyPerTheta (fun s -> -exp s)
        initial (fun _ x _ -> 2 * (x % 2))
    }

/// Some particles that run on the triangular torus, and tumble by 60° either way.
let swimmers (count: int) : ModelFamily =
    let run = Moves.ofChanges [ Site 0, 1, 0; Site 1, 0, 1 ] 1.0

    latticeModel "swimmers" {
        lattice UnitCell.triangular [ Boundary.periodic ]
        states 7
        directions [ Site 0; Site 1; Site(1, 1); Site(0, 1); Site -1; Site(-1, -1); Site(0, -1) ]
        moves (Moves.rotated run)

        moves (
            Moves.ofRules [ "1", "2", 0.3; "1", "6", 0.3 ]
            |> Moves.rotated
            |> Moves.adding 0.0
        )

        symmetric true
        initial (fun size x y -> if y * size + x < count then 1 else 0)
        observable "eastward" (fun sites -> sites.States() |> Array.sumBy (fun state -> if state = 1 then 1.0 else 0.0))
    }

/// Rules that read up to 24 sites, far past any table over all their contents.
let wide: ModelFamily =
    let around =
        [
            for x, y in List.allPairs [ -2 .. 2 ] [ -2 .. 2 ] do
                if (x, y) <> (0, 0) then
                    Site(x, y)
        ]

    let facilitated (filled: int) (own: int) =
        Moves.ofChanges
            ((Site 0, own, 1 - own)
             :: [
                 for at, site in List.indexed around -> if at = filled then site, 1, 1 else site, 0, 0
             ])
            2.0

    let builder = latticeModel "wide"
    let rare = Moves.ofRules [ "0", "1", 0.05; "1", "0", 1.0 ]

    let all =
        rare
        :: [
            for filled, own in List.allPairs [ 0..23 ] [ 0; 1 ] -> facilitated filled own
        ]

    let empty =
        builder.Initial(builder.Square(builder.Yield(), Boundary.periodic), fun _ _ _ -> 0)

    builder.Run(all |> List.fold (fun draft moves -> builder.Moves(draft, moves)) empty)

/// Independent walkers that enter a chain at a rate and hop to the right, with all L + 1 bonds counted.
let walkers (entry: float) (most: int) : ModelFamily =
    latticeModel "walkers" {
        chain Boundary.closed
        cap (fun _ -> most)
        moves (Moves.onSites (fun n -> [ (n + 1, entry) ]) |> Moves.atEdge (Site -1))
        moves (Moves.hopsBetween (Site 0) (Site 1) (fun n _ -> float n))

        moves (
            Moves.onSites (fun n ->
                [
                    if n > 0 then
                        n - 1, float n
                ])
            |> Moves.atEdge (Site 1)
        )

        initial (fun _ _ _ -> 0)
    }

/// Glauber rings along x that do not interact.
let stack (cell: Core.Models.UnitCell) (others: int list) : ModelFamily =
    let flip (near: int array) (own: int) =
        (1.0 - tanh 1.0 * float (2 * own - 1) * float (Array.sum near - 1)) / 2.0

    latticeModel "stack" {
        lattice cell [ Boundary.periodic ]
        extents (fun _ -> others)
        moves (Moves.ofFunction "? 0 ?" "? 1 ?" (fun near -> flip near 0))
        moves (Moves.ofFunction "? 1 ?" "? 0 ?" (fun near -> flip near 1))
        initial (fun _ x _ -> x / 2 % 2)
    }
