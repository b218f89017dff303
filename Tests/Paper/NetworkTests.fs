module DimerLd.Tests.NetworkTests

open Expecto
open TorchSharp
open DimerLd
open DimerLd.Core
open DimerLd.Core.Guides
open DimerLd.Core.Guides.Convolution
open DimerLd.Core.Learning
open DimerLd.Core.Models
open DimerLd.Core.Sampling
open DimerLd.Core.Statistics
open DimerLd.Networks

type private Functional = torch.nn.functional

let private coverings (model: Model) (count: int) =
    Equilibrium.Samples(model, 5UL) |> Seq.take count |> Array.ofSeq

/// Fresh biases are zero, which would hide a mistake in their layout, so every parameter is moved.
let private shaken (network: ImageNetwork) (model: Model) (rebuild: float32 array -> Guide) =
    Libtorch.Load()
    let random = System.Random 3
    let fresh = network.Build(model, Guide.None, 1UL).Compile() :?> ImageGuide

    let guide =
        rebuild (
            fresh.Parameters
            |> Array.map (fun value -> value + 0.1f * (random.NextSingle() - 0.4f))
        )

    guide :?> ImageGuide, network.Build(model, guide, 2UL)

let private shakenCnn (size: int) =
    shaken (ImageNetwork.Cnn true) (Models.dimers.Build size) (fun values ->
        ConvolutionGuide(ConvolutionShape size, values))

/// The paper's CNN out of torch's stock layers, sharing no code with the product's two versions.
let private stockCnn (size: int) (parameters: float32 array) (batch: byte array array) =
    use _ = torch.NewDisposeScope()

    let shapes =
        [|
            for layer in (ConvolutionShape size).Layers do
                layer
                [| layer[0] |]
        |]

    let parts = (torch.tensor parameters).split(shapes |> Array.map (Array.reduce (*)))
    let part (index: int) = parts[index].reshape shapes[index]

    let wrapped (values: torch.Tensor) =
        Functional.pad (values, [| 0L; 1L; 0L; 1L |], PaddingModes.Circular)

    let stage (index: int) (values: torch.Tensor) =
        let convolved =
            Functional.conv2d(wrapped values, part index, part (index + 1)).relu()

        Functional.avg_pool2d (wrapped convolved, [| 2L; 2L |])

    let dense (index: int) (values: torch.Tensor) =
        Functional.linear (values, part index, part (index + 1))
    // The states right, up, left and down have the paper's codes 2, 1, 4 and 3.
    let centred =
        batch
        |> Array.collect (Array.map (fun state -> [| 2f; 1f; 4f; 3f |].[int state] - 2.5f))

    let images = (torch.tensor centred).reshape(-1L, 1L, int64 size, int64 size)

    let output =
        (images |> stage 0 |> stage 2).flatten 1L
        |> dense 4
        |> _.relu()
        |> dense 6
        |> _.relu()
        |> dense 8

    output.data<float32>().ToArray() |> Array.map float

let private same (expected: float array) (actual: float array) (what: string) =
    Expect.isGreaterThan (Array.max expected - Array.min expected) 2e-3 $"%s{what}: the outputs vary enough to compare."
    Expect.isLessThan (Array.map2 (fun a b -> abs (a - b)) expected actual |> Array.max) 2e-5 what

let private perceptron (size: int) : torch.nn.Module<torch.Tensor, torch.Tensor> =
    torch.nn.Sequential(
        torch.nn.Flatten(),
        torch.nn.Linear(int64 (size * size), 32L),
        torch.nn.Tanh(),
        torch.nn.Linear(32L, 1L)
    )

let private supervised (objective: Objective) (network: Architecture) =
    Supervised.train Models.dimers 4 1.5 1 3000 (Training(Epochs = 15, BatchSize = 64)) objective network

[<Tests>]
let tests: Test =
    testList
        "Paper.Networks"
        [
            for size in [ 4; 6; 8; 10; 24 ] do
                test $"the CNN in C# and in training equals torch's stock layers at L = %d{size}" {
                    let model = Models.dimers.Build size
                    let guide, learner = shakenCnn size
                    let batch = coverings model 20
                    let expected = stockCnn size guide.Parameters batch
                    same expected (guide.LogWeights(model, batch)) "C#"
                    same expected (learner.Evaluate batch) "the module that trains"
                }

            for size in [ 6; 8; 10; 24 ] do
                test $"the incremental CNN keeps TorchSharp's rates over many jumps at L = %d{size}" {
                    let model, s = Models.dimers.Build size, 0.3
                    let guide, _ = shakenCnn size
                    let walker = guide.CreateNetworkWalker(model, s)
                    let random = [| RandomStream 9UL |]
                    walker.Load(System.ReadOnlySpan(coverings model 1 |> Array.head))

                    // 255 jumps are the most that it makes without computing everything afresh.
                    for jumps in [ 0; 1; 254; 100; 1000; 4000 ] do
                        for _ in 1..jumps do
                            walker.Jump(&random[0]) |> ignore

                        let cells = walker.Cells.ToArray()
                        let moves = model.MovesFrom(cells).ToArray()

                        let after =
                            moves |> Array.map (fun move -> model.After(System.ReadOnlySpan cells, move))

                        let here = stockCnn size guide.Parameters [| cells |] |> Array.exactlyOne

                        let expected =
                            stockCnn size guide.Parameters after
                            |> Array.map (fun there -> there - here - s)

                        same expected (moves |> Array.map (walker.GuidedRate >> log)) $"log rates after %d{jumps} more"
                        Expect.isLessThan (abs (walker.LogWeight() - here)) 2e-5 "log ℓ"
                        Expect.equal walker.EscapeRate (float moves.Length) "the escape rate"

                        Expect.floatClose
                            Accuracy.medium
                            walker.GuidedEscapeRate
                            (Array.sumBy exp expected)
                            "the guided one"
                }

            test "the dense network in C# equals TorchSharp" {
                let model = Models.dimers.Build 6

                let guide, learner =
                    shaken (ImageNetwork.Dense()) model (fun values -> DenseGuide(6, values))

                let batch = coverings model 20
                same (learner.Evaluate batch) (guide.LogWeights(model, batch)) "log ℓ"
            }

            test "our Adam takes the steps of TorchSharp's" {
                Libtorch.Load()
                use _ = torch.NewDisposeScope()

                let descend (optimiser: Modules.Parameter -> unit -> unit) =
                    let weights =
                        torch.nn.Parameter(torch.tensor [| for index in 1..21 -> 0.1f * float32 index |])

                    let step = optimiser weights

                    for _ in 1..20 do
                        weights.sin().sum().backward()
                        step ()

                    weights.data<float32>().ToArray() |> Array.map float

                let theirs (weights: Modules.Parameter) =
                    let adam = torch.optim.Adam([ weights ], 0.02)

                    fun () ->
                        adam.step () |> ignore
                        adam.zero_grad ()

                let ours (weights: Modules.Parameter) =
                    let adam = Adam [ weights ]
                    fun () -> adam.Step 0.02

                same (descend theirs) (descend ours) "the weights"
            }

            // The share of the distance that may be left. Dropout in two layers makes the dense network a rough fit.
            for name, network, share in
                [
                    "dense", ImageNetwork.Dense() :> Architecture, 0.7
                    "CNN", ImageNetwork.Cnn false, 0.25
                    "window", Network.window 2, 0.25
                    "custom", ImageNetwork.Custom("perceptron", perceptron), 0.5
                ] do
                for objective in [ Objective.Value; Objective.Classifier ] do
                    test $"supervised training approaches the exact ℓ: %s{name}, %A{objective}" {
                        let distance = Exact.distance Models.dimers 4 1.5
                        let result = supervised objective network
                        Expect.isLessThan (distance result.Guide) (share * distance Guides.none) "the distance"
                        Expect.equal (Supervised.history result).RowCount 15 "A row for each epoch."
                    }

            test "the distance is that between normalised weights, without a factor ½" {
                let model = Models.dimers.Build 4
                let exact, rough = Exact.guide Models.dimers 4 1.5, Guides.escapeRate -0.2

                let normalised (guide: Guide) =
                    let weights =
                        Core.Exact.ConfigurationSpace.Of(model).ToArrays()
                        |> Array.map (fun cells -> exp (guide.LogWeight(Configuration(model, cells))))

                    Array.map (fun weight -> weight / Array.sum weights) weights

                let expected =
                    Array.map2 (fun a b -> abs (a - b)) (normalised exact) (normalised rough)
                    |> Array.sum

                Expect.floatClose Accuracy.low (Exact.distance Models.dimers 4 1.5 rough) expected "the distance"
            }

            test "feedback teaches the CNN without exact data, and tiling carries it to a larger lattice" {
                let network = ImageNetwork.Cnn(false, Training(Epochs = 15, Translate = true))
                let round = Feedback.sampleCount 2000 >> Feedback.classifyAgainstEquilibrium

                let small =
                    Feedback.run Models.dimers 4 1.5 1 (Feedback.start network >> Feedback.repeat 2 round)

                let distance = Exact.distance Models.dimers 4 1.5
                Expect.isLessThan (distance small.Guide) (0.5 * distance Guides.none) "Feedback halves the distance."

                let large = Transfer.byTiling 8 1 1000 network small
                let all = Core.Exact.ConfigurationSpace.Of(small.Model).ToArrays()

                let tiled =
                    large.LogWeights(
                        Models.dimers.Build 8,
                        all |> Array.map (fun cells -> Images.Cover(cells, 4, 8, 0, 0))
                    )

                let total = Array.sumBy exp tiled

                let gaps =
                    Array.map2
                        (fun log weight -> abs (exp log / total - weight))
                        tiled
                        (Exact.weights Models.dimers 4 small.Guide)

                Expect.isLessThan
                    (Array.sum gaps)
                    (0.5 * distance Guides.none)
                    "On tiled coverings it is the small guide."

                Expect.throwsT<InputException>
                    (fun () -> Transfer.byTiling 6 1 1000 network small |> ignore)
                    "4 does not tile 6."
            }

            test "the CNN also learns against the reference dynamics" {
                let round = Feedback.sampleCount 2000 >> Feedback.classify
                let network = ImageNetwork.Cnn(false, Training(Epochs = 10))

                let state =
                    Feedback.run Models.dimers 4 1.5 1 (Feedback.start network >> Feedback.repeat 3 round)

                let distance = Exact.distance Models.dimers 4 1.5
                Expect.isLessThan (distance state.Guide) (0.5 * distance Guides.none) "Feedback halves the distance."
            }

            test "a module of one's own guides where no table fits, and is not saved" {
                Libtorch.Load()
                let model = Models.dimers.Build 8

                let learner =
                    ImageNetwork.Custom("perceptron", perceptron).Build(model, Guide.None, 1UL)

                let guide, cells = learner.Compile(), coverings model 1 |> Array.head
                let walker = guide.CreateWalker(model, 0.0)
                walker.Load(System.ReadOnlySpan cells)
                let moves = model.MovesFrom(cells).ToArray()

                let after =
                    learner.Evaluate [ for move in moves -> model.After(System.ReadOnlySpan cells, move) ]

                let here = learner.Evaluate [ cells ] |> Array.exactlyOne

                same
                    (after |> Array.map (fun there -> there - here))
                    (moves |> Array.map (walker.GuidedRate >> log))
                    "log rates"

                Expect.throwsT<InputException> (fun () -> Guides.save "unwritten" guide) "A file cannot hold its code."
            }

            test "training that cannot work is refused" {
                let refused (what: string) (action: unit -> 'T) =
                    Expect.throwsT<InputException> (action >> ignore) what

                let twoOutputs (size: int) : torch.nn.Module<torch.Tensor, torch.Tensor> =
                    torch.nn.Sequential(torch.nn.Flatten(), torch.nn.Linear(int64 (size * size), 2L))

                refused "no epochs" (fun () -> ImageNetwork.Cnn(true, Training(Epochs = 0)))
                refused "two outputs" (fun () -> supervised Objective.Value (ImageNetwork.Custom("two", twoOutputs)))
                refused "another size" (fun () -> Exact.weights Models.dimers 4 (fst (shakenCnn 6)))
            }
        ]
