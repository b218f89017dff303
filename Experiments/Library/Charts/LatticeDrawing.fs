/// Configurations as plotly traces. The number of traces does not grow with the lattice, which keeps large ones quick.
module internal DimerLd.Charts.LatticeDrawing

open XPlot.Plotly
open DimerLd.Tables

let size (grid: 'T[,]) : int * int =
    Array2D.length1 grid, Array2D.length2 grid

let private steps = [| 1, 0; 0, 1; -1, 0; 0, -1 |]

/// Refuses directions that do not pair every site with a neighbour.
let checkCovering (directions: int[,]) : unit =
    let width, height = size directions

    directions
    |> Array2D.iteri (fun x y direction ->
        if direction < 0 || direction > 3 then
            Text.refuse $"Site [{x}, {y}] of the covering is not 0 (right), 1 (up), 2 (left) or 3 (down)."

        let dx, dy = steps[direction]

        if
            directions[(x + dx + width) % width, (y + dy + height) % height]
            <> (direction + 2) % 4
        then
            Text.refuse
                $"Site [{x}, {y}] of the covering points to a site that does not point back. Index it as [x, y].")

/// Many separate strokes as one trace, which NaN breaks apart.
let strokes (paths: (float * float) list list) (line: Line) : Scatter =
    let points = paths |> List.collect (fun path -> path @ [ nan, nan ]) |> Array.ofList

    Scatter(
        x = Array.map fst points,
        y = Array.map snd points,
        mode = "lines",
        line = line,
        hoverinfo = "skip",
        showlegend = false
    )

let private bonds (width: int) (height: int) : Scatter =
    strokes
        [
            for x in 0 .. width - 1 do
                [ float x, -0.5; float x, float height - 0.5 ]
            for y in 0 .. height - 1 do
                [ -0.5, float y; float width - 0.5, float y ]
        ]
        (Line(color = "rgba(0,0,0,0.15)", width = 0.7))

/// A dimer across the periodic boundary sticks out at both edges.
let private dimers (directions: int[,]) (direction: int) (line: Line) : Scatter =
    let width, height = size directions
    let dx, dy = steps[direction]

    let from (x: int) (y: int) =
        [
            float x - 0.12 * float dx, float y - 0.12 * float dy
            float x + 1.12 * float dx, float y + 1.12 * float dy
        ]

    strokes
        [
            for x in -dx .. width - 1 do
                for y in -dy .. height - 1 do
                    if directions[(x + width) % width, (y + height) % height] = direction then
                        from x y
        ]
        line

let private background (heights: float[,]) : Heatmap =
    let width, height = size heights

    // The last row and column of plaquettes also show at the opposite edge.
    Heatmap(
        z =
            [|
                for y in -1 .. height - 1 ->
                    [|
                        for x in -1 .. width - 1 -> heights[(x + width) % width, (y + height) % height]
                    |]
            |],
        x0 = -0.5,
        y0 = -0.5,
        colorscale = [| [| box 0.0; "#6baed6" |]; [| 0.5; "#fbfaf2" |]; [| 1.0; "#f59b42" |] |],
        colorbar = Colorbar(title = "height", thickness = 12.0, outlinewidth = 0.0, len = 0.8),
        hoverinfo = "z"
    )

let private highlight (width: int) (height: int) (x: int, y: int) : Scatter =
    let squares =
        [
            for left in [ float x; float (x - width) ] do
                for bottom in [ float y; float (y - height) ] do
                    [
                        left, bottom
                        left + 1.0, bottom
                        left + 1.0, bottom + 1.0
                        left, bottom + 1.0
                        left, bottom
                    ]
        ]

    let trace = strokes squares (Line(color = "#d7191c", width = 1))
    trace.fill <- "toself"
    trace.fillcolor <- "rgba(215,25,28,0.35)"
    trace

let covering (pixels: float) (picture: Covering) : Trace list =
    let width, height = size picture.Directions
    let thickness = max 0.8 (0.26 * pixels / float (max width height))

    // Two colours bring out columnar domains, but would fight with the heights.
    let across, upright =
        if picture.Heights.IsSome then
            "#1c2733", "#1c2733"
        else
            "#0072b2", "#e69f00"

    [
        match picture.Heights with
        | Some heights -> background heights :> Trace
        | None -> ()
        if max width height <= 32 then
            bonds width height
        for plaquette in picture.Highlights do
            highlight width height plaquette
        dimers picture.Directions 0 (Line(color = across, width = thickness))
        dimers picture.Directions 1 (Line(color = upright, width = thickness))
    ]

let stateColours: string array =
    [|
        "#eef1f4"
        "#1c4e80"
        "#e69f00"
        "#009e73"
        "#cc79a7"
        "#56b4e9"
        "#6a3d9a"
        "#333333"
    |]

/// The ends of a scale of colours for some states, the scale, and its bar.
let colouring (states: int seq) : float * float * obj * Colorbar =
    let lowest = min 0 (Seq.min states)
    let highest = max (lowest + 1) (Seq.max states)
    let count = float highest - float lowest + 1.0
    let bar = Colorbar(title = "state", thickness = 12.0, outlinewidth = 0.0, len = 0.5)

    let scale =
        if count <= float stateColours.Length then
            bar.dtick <- 1

            box
                [|
                    for state in 0 .. int count - 1 do
                        for edge in [ state; state + 1 ] -> [| box (float edge / count); stateColours[state] |]
                |]
        else
            "Viridis"

    float lowest - 0.5, float highest + 0.5, scale, bar

let sites (states: int[,]) : Trace list =
    let width, height = size states
    let lowest, highest, scale, bar = colouring (Seq.cast<int> states)

    [
        Heatmap(
            z = [| for y in 0 .. height - 1 -> [| for x in 0 .. width - 1 -> states[x, y] |] |],
            zmin = lowest,
            zmax = highest,
            colorscale = scale,
            colorbar = bar,
            hoverinfo = "x+y+z"
        )
    ]
