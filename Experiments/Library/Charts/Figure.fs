namespace DimerLd

/// How a series is drawn.
[<RequireQualifiedAccess>]
type SeriesStyle =
    /// Markers only.
    | Markers
    /// A solid line.
    | Line
    /// A dashed line.
    | Dashed
    /// Markers joined by a line.
    | LineAndMarkers
    /// A line that holds each value until the next.
    | Steps

namespace DimerLd.Charts

open DimerLd

type internal Point =
    {
        X: float
        XError: float
        Y: float
        YError: float
        /// Why the point is not to be trusted, or empty.
        Warning: string
        Note: string
    }

type internal Curve =
    {
        Name: string
        /// The columns that the rows were grouped by, each with its value here.
        Keys: (string * string) list
        /// Curves with the same hue share a colour, and those with the same shape a marker.
        Hue: string
        Shape: string
        Style: SeriesStyle
        Points: Point array
    }

/// The columns are kept so that an overlay can read the same ones.
type internal Graph =
    {
        XColumn: string
        YColumn: string
        Curves: Curve list
    }

type internal Covering =
    {
        Directions: int[,]
        Heights: float[,] option
        Highlights: (int * int) list
    }

/// Values on a grid. Each cell has the indices of its two labels, and its value as the Y of a point.
type internal HeatMap =
    {
        Quantity: string
        XLabels: string array
        YLabels: string array
        Cells: (int * int * Point) array
        /// The values at the ends of the scale of colours.
        Range: float * float
    }

/// A configuration as points and lines in the plane.
type internal Sketch =
    {
        Bonds: (float * float) list list
        /// Each with its state.
        Sites: ((float * float) * int) list
        /// Occupied bonds, each with the number of its colour.
        Dimers: ((float * float) list * int) list
        /// The shortest distance between sites.
        Spacing: float
        /// Those that are shown of a lattice in three dimensions.
        Layers: int list
    }

[<RequireQualifiedAccess>]
type internal Content =
    | Graph of Graph
    | HeatMap of HeatMap
    | Covering of Covering
    | Sites of int[,]
    | Sketch of Sketch

/// What a chart shows. All text here is plain: it is escaped when the chart is drawn.
type internal Figure =
    {
        Title: string
        XTitle: string
        YTitle: string
        LogX: bool
        LogY: bool
        Remarks: string list
        Content: Content
    }

namespace DimerLd

/// A chart, made and changed by the functions of Plot. It is immutable.
[<Sealed>]
type Chart internal (figure: Charts.Figure) =
    member internal _.Figure: Charts.Figure = figure

    /// The title, which is what F# Interactive shows.
    override _.ToString() : string = $"Chart \"{figure.Title}\""
