/// A figure as the JSON that plotly.js draws.
module internal DimerLd.Charts.Drawing

open System
open Newtonsoft.Json
open Newtonsoft.Json.Linq
open XPlot.Plotly

type Drawn =
    {
        /// Safe inside a script element: it holds no angle bracket.
        Json: string
        Height: int
        /// Small enough to stand beside another.
        Narrow: bool
        Remarks: string list
    }

let private settings () : JsonSerializerSettings =
    JsonSerializerSettings(
        StringEscapeHandling = StringEscapeHandling.EscapeHtml,
        NullValueHandling = NullValueHandling.Ignore
    )

let private json (value: obj) : JObject =
    JObject.FromObject(value, JsonSerializer.Create(settings ()))

// XPlot's axes predate several of these attributes.
let private axis (title: string) (log: bool) : JObject =
    json
        {|
            title =
                {|
                    text = Labels.escape title
                    standoff = 10
                |}
            ``type`` = if log then "log" else "linear"
            automargin = true
            exponentformat = "power"
            showline = true
            mirror = true
            linecolor = "#9aa3ad"
            gridcolor = "#edf0f3"
            zerolinecolor = "#d5dae0"
            ticks = "outside"
        |}

let private layout (figure: Figure) : JObject =
    let common =
        json (
            Layout(
                title = Labels.wrap 80 figure.Title,
                font = Font(family = "system-ui, sans-serif", size = 13.0, color = "#1c2733"),
                margin = Margin(l = 60.0, r = 20.0, t = (if figure.Title = "" then 30.0 else 60.0), b = 50.0),
                hovermode = "closest",
                showlegend = true
            )
        )

    common["xaxis"] <- axis figure.XTitle figure.LogX
    common["yaxis"] <- axis figure.YTitle figure.LogY
    common

/// Keeps ticks off the gaps between whole numbers, such as rounds and sites.
let private wholeTicks (span: float) (axis: JToken) : unit =
    if span <= 8.0 then
        axis["dtick"] <- JValue 1

/// Within a decade or two, plotly would label most ticks of a logarithmic axis with one small digit.
let private fullLogTicks (values: float seq) (axis: JToken) : unit =
    let shown = values |> Seq.filter (fun value -> value > 0.0) |> Array.ofSeq

    if shown.Length > 0 && Array.max shown < 500.0 * Array.min shown then
        axis["tickformat"] <- JValue "~g"

        // Past one decade, a label at every digit would overlap the next.
        if Array.max shown > 10.0 * Array.min shown then
            axis["dtick"] <- JValue "D2"

let private graphLayout (figure: Figure) (graph: Graph) : JObject =
    let result = layout figure

    let xs =
        graph.Curves
        |> Seq.collect _.Points
        |> Seq.map _.X
        |> Seq.filter Double.IsFinite
        |> Array.ofSeq

    if
        not figure.LogX
        && graph.XColumn <> "s"
        && xs.Length > 0
        && Array.forall Double.IsInteger xs
    then
        wholeTicks (Array.max xs - Array.min xs) result["xaxis"]

    if figure.LogX then
        fullLogTicks xs result["xaxis"]

    if figure.LogY then
        fullLogTicks (graph.Curves |> Seq.collect _.Points |> Seq.map _.Y) result["yaxis"]

    // The axis of the warnings that have no value.
    result["yaxis2"] <-
        json
            {|
                overlaying = "y"
                range = [| 0; 1 |]
                visible = false
                fixedrange = true
            |}

    result

let private latticeLayout (figure: Figure) (width: int, height: int) (square: bool) : JObject =
    let result = layout figure

    for name, length in [ "xaxis", width; "yaxis", height ] do
        let axis = result[name] :?> JObject

        axis.Merge(
            json
                {|
                    range = [| -0.5; float length - 0.5 |]
                    showgrid = false
                    zeroline = false
                    constrain = "domain"
                |}
        )

        wholeTicks (float length) axis

    // Clear of the tool bar, which takes half the width of a small picture.
    result["title"] <-
        json
            {|
                text = Labels.wrap 45 figure.Title
                x = 0
                xref = "paper"
            |}

    if square then
        result["yaxis"]["scaleanchor"] <- JValue "x"

    result

let draw (figure: Figure) : Drawn =
    let drawn (traces: Trace list) (layout: JObject) (height: int) (narrow: bool) (remarks: string list) =
        let whole =
            {|
                data = traces
                layout = layout
                config =
                    {|
                        responsive = true
                        displaylogo = false
                    |}
            |}

        use text = new IO.StringWriter(Globalization.CultureInfo.InvariantCulture)
        JsonSerializer.Create(settings ()).Serialize(text, whole)

        {
            Json = text.ToString()
            Height = height
            Narrow = narrow
            Remarks = figure.Remarks @ remarks
        }

    match figure.Content with
    | Content.Graph graph ->
        drawn
            (CurveDrawing.traces figure graph)
            (graphLayout figure graph)
            460
            false
            (CurveDrawing.remarks figure graph)
    | Content.HeatMap map ->
        let layout = latticeLayout figure (map.XLabels.Length, map.YLabels.Length) false

        for name, labels in [ "xaxis", map.XLabels; "yaxis", map.YLabels ] do
            let places, texts = HeatMapDrawing.ticks labels

            (layout[name] :?> JObject)
                .Merge(
                    json
                        {|
                            tickmode = "array"
                            tickvals = places
                            ticktext = texts
                        |}
                )

        drawn (HeatMapDrawing.traces figure map) layout 360 true (HeatMapDrawing.remarks map)
    | Content.Covering covering ->
        let width, height = LatticeDrawing.size covering.Directions
        let small = max width height <= 24
        let pixels = if small then 440 else 800
        let traces = LatticeDrawing.covering (float pixels - 110.0) covering
        drawn traces (latticeLayout figure (width, height) true) pixels small []
    | Content.Sketch sketch ->
        let (left, right), (bottom, top) = SketchDrawing.extent sketch

        let layout, scale =
            latticeLayout figure (0, 0) true, min (820.0 / (right - left)) (440.0 / (top - bottom))

        for name, range in [ "xaxis", [| left; right |]; "yaxis", [| bottom; top |] ] do
            layout[name]["range"] <- JArray range
            layout[name]["visible"] <- JValue false

        let pixels = 110 + int (scale * (top - bottom))
        drawn (SketchDrawing.traces scale sketch) layout pixels false (SketchDrawing.remarks sketch)
    | Content.Sites states ->
        // Only a square can be told from a space-time picture, which should fill the page.
        let width, height = LatticeDrawing.size states
        let small = width = height && width <= 64

        let pixels =
            if height = 1 then 200
            elif small then 440
            else 560

        drawn (LatticeDrawing.sites states) (latticeLayout figure (width, height) (width = height)) pixels small []
