namespace DimerLd

open Deedle
open DimerLd.Charts
open DimerLd.Tables

/// Charts of frames and configurations. Titles and names are plain text, never markup.
[<RequireQualifiedAccess>]
module Plot =
    let private make (xTitle: string) (yTitle: string) (content: Content) : Chart =
        Chart
            {
                Title = ""
                XTitle = xTitle
                YTitle = yTitle
                LogX = false
                LogY = false
                Remarks = []
                Content = content
            }

    let private graph (x: string) (y: string) (curves: Curve list) : Chart =
        make
            x
            y
            (Content.Graph
                {
                    XColumn = x
                    YColumn = y
                    Curves = curves
                })

    let private graphOf (caller: string) (chart: Chart) : Graph =
        match chart.Figure.Content with
        | Content.Graph graph -> graph
        | _ -> Text.refuse $"Plot.{caller} needs a chart of curves, not a picture or a heat map."

    let private mapCurves (caller: string) (change: Curve list -> Curve list) (chart: Chart) : Chart =
        let graph = graphOf caller chart

        Chart
            { chart.Figure with
                Content =
                    Content.Graph
                        { graph with
                            Curves = change graph.Curves
                        }
            }

    /// Sets the title.
    let title (text: string) (chart: Chart) : Chart =
        Chart { chart.Figure with Title = text }

    /// Sets the titles of the x and y axes.
    let axes (x: string) (y: string) (chart: Chart) : Chart =
        Chart
            { chart.Figure with
                XTitle = x
                YTitle = y
            }

    /// Makes the y axis logarithmic. A caption counts the points that it cannot show.
    let logarithmic (chart: Chart) : Chart =
        graphOf "logarithmic" chart |> ignore
        Chart { chart.Figure with LogY = true }

    /// Makes the x axis logarithmic.
    let logarithmicX (chart: Chart) : Chart =
        graphOf "logarithmicX" chart |> ignore
        Chart { chart.Figure with LogX = true }

    /// Draws every series in the style.
    let style (style: SeriesStyle) (chart: Chart) : Chart =
        chart
        |> mapCurves "style" (List.map (fun curve -> { curve with Style = style }))

    /// Restyles the series in which a grouping column has a value, as in Plot.styleWhere "L" "6" SeriesStyle.Dashed.
    /// The series of an overlay have its name in the column "overlay".
    let styleWhere (column: string) (value: string) (style: SeriesStyle) (chart: Chart) : Chart =
        let grouped (curve: Curve) =
            curve.Keys |> List.exists (fun (name, _) -> name = column)

        let restyle (curve: Curve) =
            if List.contains (column, value) curve.Keys then
                { curve with Style = style }
            else
                curve

        chart
        |> mapCurves "styleWhere" (fun curves ->
            if not (curves.IsEmpty || List.exists grouped curves) then
                Text.refuse $"The series of this chart are not grouped by {Text.quote column}."

            List.map restyle curves)

    /// Column y against column x, with one series for each combination of the grouping columns. The first of those
    /// sets the colour and the others the marker. Columns named like y_err and x_err give error bars.
    let curves (x: string) (y: string) (groups: string list) (frame: Frame<int, string>) : Chart =
        Columns.require "The table to plot" groups frame
        let hues, shapes = List.splitAt (min 1 groups.Length) groups
        graph x y (Grouping.curves x y hues shapes frame)

    /// A column in colours, over the values of the columns x and y. No two rows may share both.
    let heatMap (x: string) (y: string) (quantity: string) (frame: Frame<int, string>) : Chart =
        make x y (Content.HeatMap(Grouping.heatMap x y quantity frame))

    /// The series of several charts on the axes of the first. Where they show different columns, the legend says which.
    let combine (charts: Chart list) : Chart =
        if charts.IsEmpty then
            Text.refuse "Plot.combine needs at least one chart."

        let graphs = charts |> List.map (graphOf "combine")
        let mixed = (graphs |> List.distinctBy _.YColumn).Length > 1

        let named (graph: Graph) (curve: Curve) =
            { curve with
                Name = Grouping.join [ curve.Name; graph.YColumn ]
                Hue = if curve.Hue = "" then graph.YColumn else curve.Hue
                Shape = Grouping.join [ curve.Shape; graph.YColumn ]
            }

        let all =
            graphs
            |> List.collect (fun graph ->
                if mixed then
                    List.map (named graph) graph.Curves
                else
                    graph.Curves)

        Chart
            { charts.Head.Figure with
                Remarks = charts |> List.collect _.Figure.Remarks
            }
        |> mapCurves "combine" (fun _ -> all)

    let private resultCurves (x: string) (y: string) (frame: Frame<int, string>) : Curve list =
        Grouping.curves x y (Grouping.varying [ "model" ] frame @ [ "L" ] @ Axes.varying frame) [ "method" ] frame

    let private results (x: string) (y: string) (frame: Frame<int, string>) : Chart = graph x y (resultCurves x y frame)

    /// The activity k against s, with a series for each model, L, further axis and method. Exact rows are lines, and
    /// rows that are not ok are marked in red.
    let activity (frame: Frame<int, string>) : Chart =
        results "s" "k" frame |> title "Activity" |> axes "s" "k(s)"

    /// The scaled cumulant generating function θ against s.
    let theta (frame: Frame<int, string>) : Chart =
        results "s" "theta" frame
        |> title "Scaled cumulant generating function"
        |> axes "s" "θ(s)"

    /// The susceptibility χ against s.
    let susceptibility (frame: Frame<int, string>) : Chart =
        results "s" "chi" frame |> title "Susceptibility" |> axes "s" "χ(s)"

    /// The rate function I against k.
    let rateFunction (frame: Frame<int, string>) : Chart =
        results "k" "rate" frame |> title "Rate function" |> axes "k" "I(k)"

    /// The ground-state energy per site of the quantum dimer model at V = exp(s), against s.
    let energy (frame: Frame<int, string>) : Chart =
        results "s" "energy" frame
        |> title "Quantum dimer energy"
        |> axes "s = log V" "energy per site"

    /// Any column of a results frame against s.
    let observable (name: string) (frame: Frame<int, string>) : Chart = results "s" name frame |> title name

    /// The rows on one line of the lattice, with a series for each point and each value of a label.
    let private along
        (x: string)
        (across: string)
        (labels: string list)
        (y: string)
        (keep: Frame<int, string> -> bool array)
        (frame: Frame<int, string>)
        : Chart =
        Columns.require "The table to plot" [ x; across; labels.Head; y ] frame

        let kept =
            Array.zip (Array.ofSeq frame.RowKeys) (keep frame)
            |> Array.filter snd
            |> Array.map fst

        let rows = Frame.sliceRows kept frame

        Grouping.curves x y (Grouping.keys [ "model"; "L"; "s" ] rows) (Grouping.varying labels rows) rows
        |> graph x y
        |> style SeriesStyle.LineAndMarkers

    let private ofField (name: string) (frame: Frame<int, string>) : string =
        $"""{name} of {String.concat ", " (Array.distinct (Columns.texts "of" frame))}"""

    /// The coordinates of each row along the second axis, and the third if there is one.
    let private across (prefix: string) (frame: Frame<int, string>) : float array array =
        [| prefix + "y"; prefix + "z" |]
        |> Array.filter (fun column -> Columns.has column frame)
        |> Array.map (fun column -> Columns.numbers column frame)
        |> Array.transpose

    /// The mean occupation against x, from Sweep.profiles, for the states 1 to 7. It shows the diagonal of a square or
    /// a cube, and the first row of any other lattice.
    let profile (profiles: Frame<int, string>) : Chart =
        Columns.require "The table to plot" [ "x"; "y"; "state" ] profiles
        let xs, others = Columns.numbers "x" profiles, across "" profiles

        let isCube =
            Array.exists2 (fun x rest -> x = Array.max xs && Array.forall ((=) x) rest) xs others

        let keep (frame: Frame<int, string>) =
            (Columns.numbers "state" frame, xs, others)
            |||> Array.map3 (fun state x rest ->
                state > 0.0
                && state < 8.0
                && Array.forall ((=) (if isCube then x else 0.0)) rest)

        along "x" "y" [ "state"; "sublattice" ] "mean" keep profiles
        |> title "Profile"
        |> axes
            (if not isCube then "site"
             elif others[0].Length = 1 then "x = y"
             else "x = y = z")
            "mean occupation"

    /// The connected correlation against the distance along x, from Sweep.correlations. The distance 0 is left out.
    let correlation (correlations: Frame<int, string>) : Chart =
        let keep (frame: Frame<int, string>) =
            Array.map2
                (fun dx rest -> dx > 0.0 && Array.forall ((=) 0.0) rest)
                (Columns.numbers "dx" frame)
                (across "d" frame)

        along "dx" "dy" [ "of" ] "correlation" keep correlations
        |> title (ofField "Correlation" correlations)
        |> axes "distance r" "C(r)"

    /// The structure factor against the wave number along x, from 0 to π, from Sweep.structureFactors.
    let structureFactor (structureFactors: Frame<int, string>) : Chart =
        let keep (frame: Frame<int, string>) =
            (Columns.numbers "qx" frame, across "q" frame)
            ||> Array.map2 (fun qx rest -> qx < System.Math.PI + 1e-9 && Array.forall ((=) 0.0) rest)

        along "qx" "qy" [ "of" ] "structure" keep structureFactors
        |> title (ofField "Structure factor" structureFactors)
        |> axes "wave number q" "S(q)"

    /// Lays another table over a chart, as open markers in the colour of the same L, or as a line where its method
    /// is exact. If the table lacks the chart's columns, a caption says so.
    let overlay (name: string) (frame: Frame<int, string>) (chart: Chart) : Chart =
        let under = graphOf "overlay" chart

        let named (curve: Curve) =
            { curve with
                Name = Grouping.join [ name; curve.Name ]
                Keys = ("overlay", name) :: curve.Keys
                Hue = if curve.Hue = "" then name else curve.Hue
                Shape = Grouping.join [ name; curve.Shape ]
            }

        match
            [ under.XColumn; under.YColumn ]
            |> List.tryFind (fun column -> not (Columns.has column frame))
        with
        | Some missing ->
            Chart
                { chart.Figure with
                    Remarks = chart.Figure.Remarks @ [ $"{name} has no column {missing}." ]
                }
        | None ->
            let added =
                if under.XColumn = "L" then
                    Grouping.curves "L" under.YColumn (Grouping.varying [ "s" ] frame) [ "method" ] frame
                else
                    resultCurves under.XColumn under.YColumn frame

            chart |> mapCurves "overlay" (fun curves -> curves @ List.map named added)

    let private byRound (y: string) (history: Frame<int, string>) : Chart =
        Grouping.curves "round" y (Grouping.keys [ "model"; "L"; "s"; "branch" ] history) [] history
        |> graph "round" y
        |> style SeriesStyle.LineAndMarkers

    let private trainAndTest (measure: string) (history: Frame<int, string>) : Chart =
        // Only classifier rounds have these, so a gap is no failure.
        let measured (curve: Curve) =
            { curve with
                Points = curve.Points |> Array.filter (fun point -> not (System.Double.IsNaN point.Y))
            }

        let set (name: string) (style: SeriesStyle) =
            [
                for curve in (graphOf measure (byRound $"{name}_{measure}" history)).Curves ->
                    { measured curve with
                        Name = Grouping.join [ curve.Name; name ]
                        Style = style
                    }
            ]

        List.zip (set "train" SeriesStyle.Dashed) (set "test" SeriesStyle.LineAndMarkers)
        |> List.collect (fun (train, test) -> [ train; test ])
        |> graph "round" measure

    /// The variance of the local eigenvalue by round of learning, on a logarithmic axis. Discarded rounds are marked.
    let learning (history: Frame<int, string>) : Chart =
        byRound "var_lambda" history
        |> logarithmic
        |> title "Learning"
        |> axes "round" "var(λ)"

    /// The classifier's loss by round, on training data (dashed) and on test data.
    let loss (history: Frame<int, string>) : Chart =
        trainAndTest "loss" history |> title "Classifier loss"

    /// The classifier's accuracy by round, on training data (dashed) and on test data.
    let accuracy (history: Frame<int, string>) : Chart =
        trainAndTest "accuracy" history |> title "Classifier accuracy"

    /// The acceptance of path sampling by round of learning.
    let acceptance (history: Frame<int, string>) : Chart =
        byRound "acceptance" history |> title "Acceptance"

    /// The escape rate against time. Each rate holds from its time until the next.
    let trajectory (times: float array) (escapeRates: float array) : Chart =
        if times.Length <> escapeRates.Length then
            Text.refuse $"The trajectory has {times.Length} times but {escapeRates.Length} escape rates."

        Frames.ofColumns
            [
                "time", Array.map Cell.Number times
                "escape rate", Array.map Cell.Number escapeRates
            ]
        |> curves "time" "escape rate" []
        |> style SeriesStyle.Steps

    let private copy (grid: 'T[,]) : 'T[,] =
        if grid.Length = 0 then
            Text.refuse "The lattice to draw has no sites."
        else
            Array2D.rebase grid

    /// A heat map of site states, indexed [x, y]. For a chain in space and time, index by [site, moment].
    let sites (states: int[,]) : Chart = make "" "" (Content.Sites(copy states))

    /// A dimer covering of a periodic lattice. Each site [x, y] points to its partner: 0 right, 1 up, 2 left, 3 down.
    let covering (directions: int[,]) : Chart =
        let own = copy directions
        LatticeDrawing.checkCovering own

        make
            ""
            ""
            (Content.Covering
                {
                    Directions = own
                    Heights = None
                    Highlights = []
                })

    let private mapCovering (caller: string) (change: Covering -> Covering) (chart: Chart) : Chart =
        match chart.Figure.Content with
        | Content.Covering covering ->
            Chart
                { chart.Figure with
                    Content = Content.Covering(change covering)
                }
        | _ -> Text.refuse $"Plot.{caller} needs a chart made by Plot.covering."

    /// Colours the plaquettes of a covering by height. Plaquette [x, y] has site [x, y] as its lower left corner.
    let heights (field: float[,]) (chart: Chart) : Chart =
        chart
        |> mapCovering "heights" (fun covering ->
            let width, height = LatticeDrawing.size covering.Directions

            if LatticeDrawing.size field <> (width, height) then
                Text.refuse $"The height field must be {width} by {height}, like the covering."

            { covering with
                Heights = Some(copy field)
            })

    /// A configuration of any model in its real geometry. Three dimensions are shown in up to four slices.
    let configuration (shown: Core.Models.Configuration) : Chart =
        match shown.Model, shown.Model.Lattice.Cell with
        | :? Core.Models.Dimers.DimerModel, _ ->
            covering (shown.ToArray())
            |> heights (Array2D.map float (Core.Models.Dimers.DimerModel.Heights shown))
        | _, cell when cell = Core.Models.UnitCell.Square || cell = Core.Models.UnitCell.Chain ->
            sites (shown.ToArray())
        | _ -> make "" "" (Content.Sketch(SketchDrawing.ofConfiguration shown))

    /// Marks the plaquette of a covering whose lower left corner is site [x, y].
    let highlight (x: int) (y: int) (chart: Chart) : Chart =
        chart
        |> mapCovering "highlight" (fun covering ->
            let width, height = LatticeDrawing.size covering.Directions

            if x < 0 || x >= width || y < 0 || y >= height then
                Text.refuse $"The plaquette to highlight lies outside the {width} by {height} covering."

            { covering with
                Highlights = (x, y) :: covering.Highlights
            })

    /// Writes the chart as one HTML file that works offline.
    let save (path: string) (chart: Chart) : unit =
        let heading =
            if chart.Figure.Title = "" then
                "DimerLd"
            else
                chart.Figure.Title

        Html.save path heading [ Html.figure chart.Figure ]
