module DimerLd.Tests.Core.DimerTests

open System
open Expecto
open DimerLd
open DimerLd.Core.Exact
open DimerLd.Core.Models.Dimers
open DimerLd.Core.Sampling
open DimerLd.Core.Statistics
open DimerLd.Tests.Exact.Specimens

let private seeded =
    { FsCheckConfig.defaultConfig with
        maxTest = 60
        replay = Some(1UL, 3UL, None)
    }

let private isCovering (size: int) (cells: byte array) =
    cells
    |> Array.indexed
    |> Array.forall (fun (site, direction) ->
        let dx, dy = [| 1, 0; 0, 1; -1, 0; 0, -1 |][int direction]

        let partner =
            (site / size + dy + size) % size * size + (site % size + dx + size) % size

        cells[partner] = (direction + 2uy) % 4uy)

/// The signed count of dimers that cross one vertical line and one horizontal line.
let private crossings (size: int) (cells: byte array) =
    let across (siteOf: int -> int) (direction: byte) =
        List.sumBy
            (fun along ->
                if cells[siteOf along] = direction then
                    1 - 2 * (along % 2)
                else
                    0)
            [ 0 .. size - 1 ]

    across ((*) size) 0uy, across id 1uy

let private anyModel (half: byte) (wx: sbyte) (wy: sbyte) =
    let side = 2 + int half % 7
    let x = int wx % side
    DimerModel(2 * side, x, int wy % (side - abs x))

let private keepsSector (model: DimerModel) (cells: byte array) =
    let size = model.Lattice.Width
    let x, y = crossings size cells
    let struct (wx, wy) = model.Winding

    isCovering size cells
    && (x, y) = crossings size model.Initial
    && List.sort [ abs x; abs y ] = List.sort [ abs wx; abs wy ]

[<Tests>]
let tests: Test =
    testList
        "dimers"
        [
            testPropertyWithConfig seeded "jumps keep coverings valid and conserve winding, under any guide"
            <| fun (half: byte) (wx: sbyte) (wy: sbyte) (seed: uint64) (isGuided: bool) ->
                let model = anyModel half wx wy

                let walker =
                    (if isGuided then Guides.escapeRate -0.3 else Guides.none).CreateWalker(model, 0.2)

                let random = [| RandomStream seed |]
                walker.Load(ReadOnlySpan model.Initial)

                Seq.init 200 (fun _ ->
                    walker.Jump &random[0] |> ignore
                    walker.Cells.ToArray())
                |> Seq.forall (keepsSector model)

            testPropertyWithConfig seeded "equilibrium samples and ordered starts lie in the sector"
            <| fun (half: byte) (wx: sbyte) (wy: sbyte) (seed: uint64) ->
                let model = anyModel half wx wy

                Seq.take 2 (Equilibrium.Samples(model, seed))
                |> Seq.append [ for struct (_, cells) in model.OrderedStarts -> cells ]
                |> Seq.forall (keepsSector model)

            test "equilibrium samples are uniform over the 132 coverings at L = 4" {
                let model = Models.dimers.Build 4

                let counts =
                    Equilibrium.Samples(model, 1UL)
                    |> Seq.take (132 * 100)
                    |> Seq.countBy id
                    |> List.ofSeq

                Expect.equal counts.Length (ConfigurationSpace.Of(model).Count) "coverings seen"
                // 131 degrees of freedom: 200 is passed once in ten thousand.
                Expect.isLessThan
                    (counts |> List.sumBy (fun (_, count) -> float (count - 100) ** 2.0 / 100.0))
                    200.0
                    "χ²"
            }

            test "the first sample at L = 48 already has the long waves of the height field" {
                let size = 48
                let model = Models.dimers.Build size

                let longestWave (seed: int) =
                    let heights =
                        DimerModel.Heights(Configuration(model, Seq.head (Equilibrium.Samples(model, uint64 seed))))

                    let angle (index: int) =
                        2.0 * Math.PI * float index / float size

                    [
                        for wave in [ sin; cos ] do
                            for along in [ fst; snd ] ->
                                Seq.allPairs [ 0 .. size - 1 ] [ 0 .. size - 1 ]
                                |> Seq.averageBy (fun (x, y) -> float heights[x, y] * wave (angle (along (x, y))))
                    ]

                // Heights that step by 1 and 3 have the free energy (π/32)|∇h|², so each wave's variance is 2/π³.
                let variance =
                    [ 1..80 ]
                    |> List.collect longestWave
                    |> List.averageBy (fun amplitude -> amplitude ** 2.0)

                expectRelative 0.3 variance (2.0 / Math.PI ** 3.0) "the variance of the longest wave"
            }
        ]
