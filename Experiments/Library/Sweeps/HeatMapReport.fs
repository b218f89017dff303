/// The heat maps of a sweep's report.
module internal DimerLd.HeatMapReport

open Deedle
open DimerLd.Charts
open DimerLd.ResultFrames
open DimerLd.Tables

let private mostSlices = 4

let evenlyChosen (count: int) (items: 'T list) : 'T list =
    let all = Array.ofList items
    let chosen = min count all.Length

    [
        for index in 0 .. chosen - 1 -> all[index * (all.Length - 1) / max 1 (chosen - 1)]
    ]

let private withRange (range: float * float) (chart: Chart) : Chart =
    match chart.Figure.Content with
    | Content.HeatMap map ->
        Chart
            { chart.Figure with
                Content = Content.HeatMap { map with Range = range }
            }
    | _ -> chart

/// Maps over the first axis that varies and each other one, at a few values of the rest. They share their colours.
let private maps (given: string) (quantity: string) (frame: Frame<int, string>) : Chart list =
    let axes =
        Grouping.varying [ given ] frame
        @ Axes.numeric frame
        @ Grouping.varying [ "L" ] frame

    let values = Columns.numbers quantity frame |> Array.filter System.Double.IsFinite

    let slices (x: string) (y: string) =
        let rest =
            [ for name in List.except [ x; y ] axes -> name, Columns.cells name frame ]

        let xs, ys = Columns.numbers x frame, Columns.numbers y frame

        [ 0 .. frame.RowCount - 1 ]
        |> List.groupBy (fun row -> Grouping.join [ for name, cells in rest -> Grouping.label name cells[row] ])
        |> List.map (fun (title, rows) -> title, rows |> List.distinctBy (fun row -> xs[row], ys[row]))
        |> List.filter (fun (_, rows) ->
            let count (along: float array) =
                (rows |> List.distinctBy (Array.get along)).Length

            // A search chooses other fields at each size, which would leave a map mostly empty.
            count xs > 1 && count ys > 1 && 3 * rows.Length >= 2 * count xs * count ys)

    [
        for y in
            (if values.Length = 0 then
                 []
             else
                 List.skip (min 1 axes.Length) axes) do
            for title, rows in evenlyChosen mostSlices (slices axes.Head y) ->
                Frame.sliceRows rows frame
                |> Plot.heatMap axes.Head y quantity
                |> withRange (Array.min values, Array.max values)
                |> Plot.title (if title = "" then quantity else $"{quantity} at {title}")
    ]

let section (rows: Row list) : ReportPart list =
    let byK, byField = rows |> List.partition _.Point.Target.HasValue

    match maps "s" "k" (results byField) @ maps "k" "rate" (results byK) with
    | [] -> []
    | charts ->
        [
            Report.section
                "Heat maps"
                (Report.text "Each value of an axis has the same width, however the values are spaced."
                 :: List.map Report.chart charts)
        ]
