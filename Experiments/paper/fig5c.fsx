/// The paper's feedback loop with its CNN at every size, from equilibrium. L = 24 starts both with and without tiling.
module Fig5c

#load "panel.fsx"

open DimerLd
open DimerLd.Networks
open Panel

let latticeSizes: int list = [ 6; 8; 16; 24 ]

let learnedFields: float list = [ -0.5; 0.5 ]

let private network (run: Run) =
    ImageNetwork.Cnn(true, Training(Epochs = run.Choose(30, 5), BatchSize = 64, Translate = true))

// A sample costs time of order L⁴, so large lattices get fewer.
let private samples (run: Run) (size: int) =
    if size <= 8 then
        run.Choose(2000, 400)
    else
        run.Choose(500, 100)

let private feedback (run: Run) (size: int) : Pipeline =
    Feedback.start (network run)
    >> Feedback.repeat
        (run.Choose(3, 2))
        (Feedback.sampleCount (samples run size) >> Feedback.classifyAgainstEquilibrium)

let private fromUniform =
    shared (fun (run, size, s) -> feedback run size |> Feedback.run Models.dimers size s run.Seed)

let private fromTiling =
    shared (fun (run, size, s) ->
        let first =
            fromUniform (run, 6, s)
            |> Transfer.byTiling size run.Seed (run.Choose(1000, 200)) (network run)

        Feedback.withGuide first
        >> feedback run size
        |> Feedback.run Models.dimers size s run.Seed)

/// The state after the last round, with tiling where the paper has it. Figure 5a samples under its guide.
let learned (run: Run) (size: int) (s: float) : FeedbackState =
    if size = 24 then
        fromTiling (run, size, s)
    else
        fromUniform (run, size, s)

let private compute (run: Run) =
    table
        [
            for s in learnedFields do
                for size in latticeSizes do
                    yield!
                        fromUniform (run, size, s)
                        |> Feedback.history
                        |> labelled [ ("lattice", $"L = %d{size}") ]

                yield!
                    learned run 24 s
                    |> Feedback.history
                    |> labelled [ ("lattice", "L = 24, tiled") ]
        ]

let private draw (rounds: Table) =
    [
        for s in learnedFields do
            let curves (column: string) (style: SeriesStyle) =
                rounds
                |> where "s" s
                |> where "step" "classify"
                |> Plot.curves "round" column [ "lattice" ]
                |> Plot.style style

            for measure in [ "loss"; "accuracy" ] do
                Plot.combine
                    [
                        curves $"test_%s{measure}" SeriesStyle.LineAndMarkers
                        curves $"train_%s{measure}" SeriesStyle.Dashed
                    ]
                |> Plot.title $"The classifier's %s{measure} at s = %g{s}"
                |> Plot.axes "round of feedback" measure
                |> Report.chart

        rounds
        |> Deedle.Frame.sliceCols
            [
                "s"
                "lattice"
                "round"
                "test_accuracy"
                "acceptance"
                "var_lambda"
                "theta_bound"
                "kept"
            ]
        |> Report.table
    ]

let panel: Panel =
    {
        Name = "5c"
        Title = "the classifier at each size"
        Compute = compute
        Draw = draw
    }
