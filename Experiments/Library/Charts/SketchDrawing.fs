/// A configuration in its real geometry, or in slices of that.
module internal DimerLd.Charts.SketchDrawing

open XPlot.Plotly
open DimerLd.Core.Models

let private mostSlices = 4

// Past this many sites in a picture, its empty bonds would only grey it.
let private mostWithBonds = 3500

/// Where each site of the slices is drawn. They stand side by side, from the first layer to the last.
type private Slices(lattice: Lattice) =
    let count = min mostSlices lattice.Depth

    let layers =
        [
            for slice in 0 .. count - 1 -> slice * (lattice.Depth - 1) / max 1 (count - 1)
        ]

    let flat (cell: UnitCell) (site: Site) =
        let at = cell.PositionOf(Site(site.X, site.Y, 0, site.Sublattice))
        at[0], at[1]

    let corners =
        [
            for x, y in List.allPairs [ 0; lattice.Width ] [ 0; lattice.Height ] -> fst (flat lattice.Cell (Site(x, y)))
        ]

    member _.Layers: int list = layers

    member _.Place(cell: UnitCell, layer: int, site: Site) : float * float =
        let x, y = flat cell site

        x
        + 1.15
          * (List.max corners - List.min corners)
          * float (List.findIndex ((=) layer) layers),
        y

let ofConfiguration (configuration: Configuration) : Sketch =
    let lattice = configuration.Model.Lattice
    let cell, slices = lattice.Cell, Slices lattice

    let shown =
        [
            for site in lattice.AllSites do
                if List.contains site.Z slices.Layers then
                    site
        ]

    let line (vertices: UnitCell) (bond: Bond) (from: Site) =
        [
            for site in [ bond.From; bond.To ] -> slices.Place(vertices, from.Z, site.Plus from)
        ]

    let bonds =
        if cell.IsOnBonds then
            [
                for site in shown -> line cell.Vertices cell.Vertices.Bonds[site.Sublattice] site
            ]
        else
            [
                for site, bond in List.allPairs shown (List.ofSeq cell.Bonds) do
                    let inside (one: Site) =
                        lattice.Box.SiteAt(lattice.Box.At one) = one && one.Z = site.Z

                    if
                        site.Sublattice = 0
                        && inside (bond.From.Plus site)
                        && inside (bond.To.Plus site)
                    then
                        line cell bond site
            ]

    // With two states, colours are free to tell the directions of the dimers.
    let colourOf (site: Site) =
        if configuration.Model.Alphabet.States = 2 then
            1 + site.Sublattice
        else
            configuration.At site

    {
        Bonds = if shown.Length <= mostWithBonds then bonds else []
        Sites =
            [
                for site in shown do
                    if not cell.IsOnBonds then
                        slices.Place(cell, site.Z, site), configuration.At site
            ]
        Dimers =
            [
                if cell.IsOnBonds then
                    for site, ends in List.zip shown bonds do
                        if configuration.At site > 0 then
                            ends, colourOf site
            ]
        Spacing =
            [
                for site in cell.Near(Site 0, 0) do
                    for other in cell.Near site -> cell.Distance(site, other)
            ]
            |> List.filter ((<) 0.0)
            |> List.min
        Layers = if lattice.Depth > 1 then slices.Layers else []
    }

/// The least and the largest x, and the same for y, with a margin.
let extent (sketch: Sketch) : (float * float) * (float * float) =
    let points =
        List.concat sketch.Bonds
        @ List.map fst sketch.Sites
        @ List.collect fst sketch.Dimers

    let range (coordinate: float * float -> float) =
        let all = 0.0 :: List.map coordinate points
        List.min all - sketch.Spacing, List.max all + sketch.Spacing

    range fst, range snd

/// The traces, at a number of pixels for each unit of length.
let traces (scale: float) (sketch: Sketch) : Trace list =
    let size = scale * sketch.Spacing
    let colours = LatticeDrawing.stateColours

    [
        LatticeDrawing.strokes sketch.Bonds (Line(color = "rgba(0,0,0,0.15)", width = 0.7))

        for colour, dimers in List.groupBy snd sketch.Dimers do
            let own, width =
                colours[1 + (colour - 1) % (colours.Length - 1)], max 1.0 (0.45 * size)

            let trace =
                LatticeDrawing.strokes (List.map fst dimers) (Line(color = own, width = width))

            // Round ends, which are all that shows of a dimer across the slices.
            trace.mode <- "lines+markers"
            trace.marker <- Marker(color = own, size = width)
            trace

        if not sketch.Sites.IsEmpty then
            let states = sketch.Sites |> List.map snd |> Array.ofList
            let lowest, highest, scale, bar = LatticeDrawing.colouring states

            Scatter(
                x = [| for (x, _), _ in sketch.Sites -> x |],
                y = [| for (_, y), _ in sketch.Sites -> y |],
                mode = "markers",
                text = Array.map string states,
                hoverinfo = "text",
                showlegend = false,
                marker =
                    Marker(
                        color = states,
                        cmin = lowest,
                        cmax = highest,
                        colorscale = scale,
                        colorbar = bar,
                        size = max 1.5 (0.8 * size),
                        line = Line(color = "#9aa3ad", width = (if size > 6.0 then 0.6 else 0.0))
                    )
            )
    ]

let remarks (sketch: Sketch) : string list =
    [
        if not sketch.Layers.IsEmpty then
            $"""From left to right, the layers z = %s{sketch.Layers |> List.map string |> String.concat ", "}."""
    ]
