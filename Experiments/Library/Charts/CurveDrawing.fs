/// Curves as plotly traces.
module internal DimerLd.Charts.CurveDrawing

open System
open XPlot.Plotly
open DimerLd
open DimerLd.Tables

// It starts with Okabe and Ito's colours for colour-blind readers. Red is kept for warnings.
let private colours =
    [|
        "#0072b2"
        "#e69f00"
        "#009e73"
        "#cc79a7"
        "#56b4e9"
        "#6a3d9a"
        "#8c564b"
        "#333333"
        "#a6a820"
        "#8d99a6"
    |]

let private symbols =
    [|
        "circle"
        "square"
        "diamond"
        "triangle-up"
        "triangle-down"
        "star"
        "cross"
    |]

[<Literal>]
let Red = "#d7191c"

/// Past this, a hover text for each point would swell the file.
[<Literal>]
let private MaxDescribed = 2000

let private placeable (log: bool) (value: float) : bool =
    Double.IsFinite value && (not log || value > 0.0)

let private visible (figure: Figure) (point: Point) : bool =
    placeable figure.LogX point.X && placeable figure.LogY point.Y

let private describe (graph: Graph) (curve: Curve) (point: Point) : string =
    let measured (name: string) (value: float) (error: float) =
        match Rounding.withError value error with
        | "", _ -> $"no {name}"
        | value, ("" | "0") -> $"{name} = {value}"
        | value, error -> $"{name} = {value} ± {error}"

    [
        curve.Name
        measured graph.XColumn point.X point.XError
        measured graph.YColumn point.Y point.YError
        point.Warning
        point.Note
    ]
    |> List.filter ((<>) "")
    |> List.map (Labels.wrap 60)
    |> String.concat "<br>"

let private errorBars (errors: float array) : float array option =
    let usable =
        errors
        |> Array.map (fun error -> if Double.IsFinite error then abs error else 0.0)

    if Array.exists (fun error -> error > 0.0) usable then
        Some usable
    else
        None

let private hasMarkers (curve: Curve) : bool =
    curve.Style = SeriesStyle.Markers || curve.Style = SeriesStyle.LineAndMarkers

let private trace (graph: Graph) (colour: string) (symbol: string) (curve: Curve) : Scatter =
    let points = curve.Points
    let overlaid = curve.Keys |> List.exists (fun (column, _) -> column = "overlay")

    let scatter =
        Scatter(
            x = Array.map _.X points,
            y = Array.map _.Y points,
            name = Labels.wrap 32 (Text.shorten 90 curve.Name),
            showlegend = (curve.Name <> ""),
            // A line through one point would not show.
            mode =
                (if curve.Style = SeriesStyle.Markers || points.Length = 1 then
                     "markers"
                 elif hasMarkers curve then
                     "lines+markers"
                 else
                     "lines"),
            marker =
                (if not (hasMarkers curve) then
                     Marker(color = colour, symbol = "line-ew-open", size = 18)
                 elif overlaid then
                     Marker(color = colour, symbol = symbol + "-open", size = 12)
                 else
                     Marker(color = colour, symbol = symbol, size = 7)),
            line =
                Line(
                    color = colour,
                    width = 1.5,
                    dash = (if curve.Style = SeriesStyle.Dashed then "dash" else "solid"),
                    shape = (if curve.Style = SeriesStyle.Steps then "hv" else "linear")
                ),
            hoverinfo = "x+y"
        )

    if points.Length <= MaxDescribed then
        scatter.hoverinfo <- "text"
        scatter.text <- Array.map (describe graph curve) points

    errorBars (Array.map _.YError points)
    |> Option.iter (fun bars -> scatter.error_y <- Error_y(array = bars, color = colour, thickness = 1.2, width = 3.0))

    errorBars (Array.map _.XError points)
    |> Option.iter (fun bars -> scatter.error_x <- Error_x(array = bars, color = colour, thickness = 1.2, width = 3.0))

    scatter

/// A red ring around each doubtful point, and a red cross on the bottom edge for one that has no place on the y axis.
let private warnings (figure: Figure) (graph: Graph) : Trace list =
    [
        for curve in graph.Curves do
            for point in curve.Points do
                if point.Warning <> "" && placeable figure.LogX point.X then
                    curve, point
    ]
    |> List.groupBy (fun (_, point) -> point.Warning, visible figure point)
    |> List.map (fun ((warning, shown), marked) ->
        Scatter(
            x = [| for _, point in marked -> point.X |],
            y = [| for _, point in marked -> if shown then point.Y else 0.025 |],
            yaxis = (if shown then "y" else "y2"),
            name = Labels.escape (Text.shorten 30 warning + (if shown then "" else " (not plotted)")),
            mode = "markers",
            marker =
                Marker(
                    color = Red,
                    symbol = (if shown then "circle-open" else "x-thin-open"),
                    size = (if shown then 16 else 9),
                    line = Line(width = 2)
                ),
            hoverinfo = "text",
            text = [| for curve, point in marked -> describe graph curve point |]
        ))

let traces (figure: Figure) (graph: Graph) : Trace list =
    let curves =
        graph.Curves
        |> List.map (fun curve ->
            { curve with
                Points = Array.filter (visible figure) curve.Points
            })
        |> List.filter (fun curve -> curve.Points.Length > 0)

    // Colours count the empty curves too, so that a size has one colour in all charts of a frame.
    let numbered (keys: string list) =
        keys |> List.distinct |> List.mapi (fun index key -> key, index) |> Map.ofList

    let hues = graph.Curves |> List.map _.Hue |> numbered
    let shapes = graph.Curves |> List.filter hasMarkers |> List.map _.Shape |> numbered

    [
        for curve in curves do
            let hue = hues[curve.Hue]

            let shape =
                (shapes.TryFind curve.Shape |> Option.defaultValue 0) + hue / colours.Length

            trace graph colours[hue % colours.Length] symbols[shape % symbols.Length] curve :> Trace
        yield! warnings figure graph
    ]

/// Says what the chart cannot show.
let remarks (figure: Figure) (graph: Graph) : string list =
    let valued =
        [
            for curve in graph.Curves do
                yield!
                    curve.Points
                    |> Array.filter (fun point -> Double.IsFinite point.X && Double.IsFinite point.Y)
        ]

    let hidden = valued |> List.filter (visible figure >> not) |> List.length

    [
        if valued.IsEmpty then
            $"There are no values of {graph.YColumn}."
        if hidden > 0 then
            $"Points at zero or below do not fit a logarithmic axis: {hidden} left out."
    ]
