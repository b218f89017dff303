/// A covering from a sweep's stored trajectory, before and after a flip.
module Fig1

#load "panel.fsx"

open Deedle
open DimerLd
open Panel

let private size = 6
let private right = 0
let private up = 1
let private down = 3

let private compute (run: Run) =
    sweep {
        sizes [ size ]
        fields [ 0.0 ]
        guide (Feedback.withGuide Guides.none)
        seed run.Seed
    }
    |> Sweep.run (run.Sweep "covering")
    |> ignore

    // Two horizontal dimers, one above the other, away from the edges.
    let covering, x, y =
        Seq.head (
            seq {
                for covering in Sweep.trajectory (run.Sweep "covering") Models.dimers size 0.0 do
                    for x, y in List.allPairs [ 1 .. size - 3 ] [ 1 .. size - 3 ] do
                        if covering[x, y] = right && covering[x, y + 1] = right then
                            covering, x, y
            }
        )

    let flipped =
        Map [ (x, y), up; (x + 1, y), up; (x, y + 1), down; (x + 1, y + 1), down ]

    table
        [
            for i, j in List.allPairs [ 0 .. size - 1 ] [ 0 .. size - 1 ] ->
                [
                    "x", box i
                    "y", j
                    "before", covering[i, j]
                    "after", box (defaultArg (flipped.TryFind(i, j)) covering[i, j])
                ]
        ]

let private draw (sites: Table) =
    let grid (column: string) =
        sites.GetColumn<int>(column).Values |> Seq.chunkBySize size |> array2D

    let corner =
        sites
        |> Frame.filterRowValues (fun site -> site?before <> site?after)
        |> _.Rows.FirstValue()

    [
        for moment in [ "before"; "after" ] ->
            Plot.covering (grid moment)
            |> Plot.highlight (int corner?x) (int corner?y)
            |> Plot.title moment
            |> Report.chart
    ]

let panel: Panel =
    {
        Name = "1"
        Title = "a plaquette flip"
        Compute = compute
        Draw = draw
    }
