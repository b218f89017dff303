/// Heat maps as plotly traces. Every value of an axis gets the same width, so uneven and infinite ones fit.
module internal DimerLd.Charts.HeatMapDrawing

open System
open XPlot.Plotly
open DimerLd.Tables

let private mostTicks = 9

/// The places and texts of an axis's ticks.
let ticks (labels: string array) : int array * string array =
    labels
    |> Array.indexed
    |> Array.filter (fun (index, _) -> index % (1 + (labels.Length - 1) / mostTicks) = 0)
    |> Array.unzip

let traces (figure: Figure) (map: HeatMap) : Trace list =
    let grid (empty: 'T) =
        Array.init map.YLabels.Length (fun _ -> Array.create map.XLabels.Length empty)

    let values, texts = grid (Nullable<float>()), grid ""

    for x, y, point in map.Cells do
        let value, error = Rounding.withError point.Y point.YError

        values[y][x] <-
            if Double.IsFinite point.Y then
                Nullable point.Y
            else
                Nullable()

        texts[y][x] <-
            [
                $"{figure.XTitle} = {map.XLabels[x]}, {figure.YTitle} = {map.YLabels[y]}"
                $"{map.Quantity} = {value}"
                + (if error = "" || error = "0" then "" else $" ± {error}")
                if point.Warning <> "" then
                    point.Warning
            ]
            |> List.map Labels.escape
            |> String.concat "<br>"

    let doubtful = map.Cells |> Array.filter (fun (_, _, point) -> point.Warning <> "")

    [
        Heatmap(
            z = values,
            text = texts,
            zmin = fst map.Range,
            zmax = snd map.Range,
            colorscale = "Viridis",
            colorbar = Colorbar(title = Labels.escape map.Quantity, thickness = 12.0, outlinewidth = 0.0),
            hoverinfo = "text"
        )
        Scatter(
            x = [| for x, _, _ in doubtful -> x |],
            y = [| for _, y, _ in doubtful -> y |],
            mode = "markers",
            marker = Marker(color = CurveDrawing.Red, symbol = "circle-open", size = 12, line = Line(width = 2)),
            hoverinfo = "skip",
            showlegend = false
        )
    ]

let remarks (map: HeatMap) : string list =
    [
        if map.Cells |> Array.exists (fun (_, _, point) -> point.Warning <> "") then
            "A red ring marks a point that is not ok."
    ]
