/// k(s) in the long-time limit at four sizes: under the window network, the paper's CNN, and exp(D·R).
module Fig5a

#load "fig5c.fsx"

open Deedle
open DimerLd
open Panel

let private curves (run: Run) (folder: string) (pipeline: Pipeline) (limit: float) =
    sweep {
        sizes Fig5c.latticeSizes
        fields (run.Choose([ -1.0; -0.5; -0.1; 0.0; 0.05; 0.1; 0.25; 0.5; 1.0 ], [ -0.5; 0.0; 0.5 ]))
        guide pipeline
        seconds limit
        seed run.Seed
    }
    |> Sweep.run (run.Sweep folder)

// A CNN serves one size and one field, so each point is a sweep of its own.
let private underCnn (run: Run) (size: int) (s: float) =
    sweep {
        sizes [ size ]
        fields [ s ]
        guide (Feedback.withGuide (Fig5c.learned run size s).Guide)
        seconds (run.Choose(2.5, 0.25) * float size)
        seed run.Seed
    }
    |> Sweep.run (run.Sweep $"cnn-L%d{size}-s%g{s}")

let private compute (run: Run) =
    table
        [
            yield!
                curves run "window" Feedback.learned (run.Choose(110.0, 3.0))
                |> labelled [ ("guide", "window") ]
            yield!
                curves run "escape-rate" Feedback.bestEscapeRate (run.Choose(8.0, 2.0))
                |> labelled [ ("guide", "exp(D·R)") ]

            for size, s in List.allPairs Fig5c.latticeSizes Fig5c.learnedFields do
                yield! underCnn run size s |> labelled [ ("guide", "CNN") ]
        ]

let private draw (points: Table) =
    let activity =
        points
        |> Plot.curves "s" "k" [ "L"; "guide" ]
        |> Plot.styleWhere "guide" "exp(D·R)" SeriesStyle.Dashed
        |> Plot.axes "s" "k(s)"

    [
        activity |> Plot.title "Activity" |> Report.chart
        activity
        |> Plot.logarithmic
        |> Plot.title "The same on a logarithmic axis"
        |> Report.chart
        points
        |> Frame.sliceCols [ "guide"; "L"; "s"; "k"; "k_err"; "status"; "seconds"; "note" ]
        |> Report.table
    ]

let panel: Panel =
    {
        Name = "5a"
        Title = "k(s) at four sizes"
        Compute = compute
        Draw = draw
    }
