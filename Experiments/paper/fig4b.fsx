/// The paper's feedback loop at L = 6 and s = 1, measured against the exact ℓ that it never sees.
module Fig4b

#load "solvable.fsx"

open DimerLd
open DimerLd.Core.Learning
open DimerLd.Networks
open Panel
open Solvable

let rounds (run: Run) : int = run.Choose(10, 4)

/// Chains at s = 1 stay in few of the equivalent pyramids, so the CNN is also shown each sample in other places.
let private learners: (string * Architecture) list =
    [
        cnn, ImageNetwork.Cnn(true, Training(Epochs = 10, Translate = true))
        window, Network.window 3
        "CNN, untranslated samples", ImageNetwork.Cnn(true, Training(Epochs = 10))
    ]

/// The guide before the first round and after each. Figure 4c shows some of them.
let guides: Run * string -> Guide list =
    shared (fun (run, name) ->
        let network = Map.find name (Map learners)

        let round =
            Feedback.sampleCount (samples run) >> Feedback.classifyAgainstEquilibrium

        List.replicate (rounds run) round
        |> List.scan (|>) (Feedback.run Models.dimers size 1.0 run.Seed (Feedback.start network))
        |> List.map _.Guide)

let private compute (run: Run) =
    let distance = Exact.distance Models.dimers size 1.0

    table
        [
            for network, _ in learners do
                let architecture = if network = window then window else cnn

                let supervised =
                    [
                        for name, objective in objectives ->
                            $"supervised_%s{name}", box (distance (trained (run, architecture, objective, 1.0)).Guide)
                    ]

                for round, guide in List.indexed (guides (run, network)) do
                    [ "network", box network; "round", round; "tvd", distance guide ] @ supervised
        ]

let private draw (distances: Table) =
    let curves (column: string) (style: SeriesStyle) (rows: Table) =
        rows |> Plot.curves "round" column [ "network" ] |> Plot.style style

    [
        Plot.combine
            [
                curves "tvd" SeriesStyle.LineAndMarkers distances
                for network in [ cnn; window ] do
                    curves "supervised_classifier" SeriesStyle.Dashed (where "network" network distances)
                    curves "supervised_value" SeriesStyle.Line (where "network" network distances)
            ]
        |> Plot.title "Distance from the exact ℓ at L = 6 and s = 1"
        |> Plot.axes "round of feedback" "total variation distance (0 to 2)"
        |> Report.chart
    ]

let panel: Panel =
    {
        Name = "4b"
        Title = "feedback against supervised training"
        Compute = compute
        Draw = draw
    }
