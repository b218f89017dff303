namespace DimerLd

open DimerLd.Core.Models

/// A site, by its unit cell and its place there: `Site(x, y, z, sublattice)`, where what is left out is 0.
type Site = DimerLd.Core.Models.Site

/// What lies beyond the edges of a declared lattice.
[<RequireQualifiedAccess>]
module Boundary =
    /// Opposite edges are joined.
    let periodic: Boundary = Boundary.Periodic

    /// Nothing: past an edge only `|` and `.` match.
    let closed: Boundary = Boundary.Closed

    /// Sites that never change: in state `low` before index 0, and in state `high` past the end. Nothing hops across.
    let fixedEnds (low: int) (high: int) : Boundary = Boundary.Fixed(low, high)

    /// Sites that never change, all in one state.
    let fixedAt (state: int) : Boundary = fixedEnds state state

/// The unit cells that the line `lattice` takes.
[<RequireQualifiedAccess>]
module UnitCell =
    /// One site, with neighbours at ±1.
    let chain: UnitCell = UnitCell.Chain

    /// One site, with bonds along (1, 0) and (0, 1).
    let square: UnitCell = UnitCell.Square

    /// One site, with lattice vectors at 120° and bonds along (1, 0), (0, 1) and (1, 1).
    let triangular: UnitCell = UnitCell.Triangular

    /// Two sites. Hexagons are centred on the triangular lattice, and each bond crosses the one of that with its
    /// number.
    let honeycomb: UnitCell = UnitCell.Honeycomb

    /// Three sites, at the middles of the triangular lattice's bonds.
    let kagome: UnitCell = UnitCell.Kagome

    /// One site, with bonds along x, y and z.
    let cubic: UnitCell = UnitCell.Cubic

    /// A cell from Cartesian lattice vectors, and sites in multiples of those. The nearest pairs are neighbours.
    let make (name: string) (vectors: float list list) (sites: float list list) : UnitCell =
        UnitCell(name, Seq.map Seq.ofList vectors, Seq.map Seq.ofList sites)

    /// The same with other neighbours: each pair once.
    let withBonds (bonds: (Site * Site) list) (cell: UnitCell) : UnitCell =
        cell.WithBonds [ for one, other in bonds -> Bond(one, other) ]

    /// States live on the bonds of a cell, which become its sublattices in their order. Results are then per cell.
    let onBonds (cell: UnitCell) : UnitCell = cell.OnBonds()
