/// Profiles, correlations, observables of jumps and the gap.
module DimerLd.Tests.Exact.MeasurementTests

open System
open System.Numerics
open Expecto
open DimerLd
open DimerLd.Core.Exact
open DimerLd.Core.Models
open DimerLd.Core.Solving
open DimerLd.Core.Statistics
open DimerLd.Tests.Exact.Specimens

let private ofJumps (name: string) (amount: string -> string -> float) =
    Observable.OfJumps(name, Func<string, string, float> amount)

let private jumpObservables =
    [|
        ofJumps "activity" (fun _ _ -> 1.0)
        ofJumps "rightward" (fun before _ -> if before = "10" then 1.0 else 0.0)
    |]

let private solve (model: Model) (s: float) (chosen: Method) =
    let settings =
        PointSettings(Method = chosen, Observables = jumpObservables, Correlations = true)

    Solver.Solve(model, s, settings, Core.Execution.Workers 1)

let private jumpMeans (result: PointResult) =
    [
        for struct (_, mean) in Seq.rev result.Observables |> Seq.take 2 |> Seq.rev -> mean
    ]

let private entries (tables: SpatialTables) : Estimate list =
    [
        yield! Seq.concat tables.Profiles
        for struct (_, byDistance, byWave) in tables.Correlations do
            yield! Array.append byDistance byWave
    ]

let private expectEntries (largestError: float) (all: Estimate list) (exact: PointResult) =
    for index, (found, truth) in List.indexed (List.zip all (jumpMeans exact @ entries exact.Spatial)) do
        expectWithin (4.0 * found.Error) found.Value truth.Value $"entry {index}"
        Expect.isLessThan found.Error largestError $"the error of entry {index}"

/// C(r) and S(q) of a field by their definitions, pair by pair.
let private pairByPair (model: Model) (weighted: (float * float array) array) =
    let width, height = model.Lattice.Width, model.Lattice.Height
    let sites = [| 0 .. width * height - 1 |]

    let own =
        sites
        |> Array.map (fun site -> weighted |> Array.sumBy (fun (weight, values) -> weight * values[site]))

    let means =
        if model.IsUniform then
            Array.map (fun _ -> Array.average own) own
        else
            own

    let pairs =
        [
            for one, other in Array.allPairs sites sites ->
                other % width - one % width,
                other / width - one / width,
                Array.sumBy (fun (weight, values: float array) -> weight * values[one] * values[other]) weighted
                - means[one] * means[other]
        ]

    let isAt (site: int) (dx: int, dy: int, _) =
        if model.Lattice.IsPeriodic then
            (dx + width) % width + (dy + height) % height * width = site
        else
            (dx, dy) = (site % width, site / width)

    let wave (site: int) (dx: int, dy: int, covariance: float) =
        covariance
        * Double.CosPi(
            2.0
            * (float (dx * (site % width)) / float width
               + float (dy * (site / width)) / float height)
        )

    own,
    [
        for site in sites ->
            pairs
            |> List.filter (isAt site)
            |> List.averageBy (fun (_, _, covariance) -> covariance)
        for site in sites -> List.sumBy (wave site) pairs / float sites.Length
    ]

let private valuesOf (value: Configuration -> int -> int -> float) (sites: Configuration) =
    Array.init (sites.Width * sites.Height) (fun site -> value sites (site % sites.Width) (site / sites.Width))

let private occupied (state: int) =
    valuesOf (fun sites x y -> if sites[x, y] = state then 1.0 else 0.0)

let private level (covering: Configuration) =
    let heights = Dimers.DimerModel.Heights covering
    let values = valuesOf (fun _ x y -> float heights[x, y]) covering
    values |> Array.map (fun height -> height - Array.average values)

let private ladder: ModelFamily =
    latticeModel "ladder" {
        rectangle (fun _ -> 2) Boundary.closed

        rules
            [
                "1 0", "0 1", 1.0
                "0 / 1", "1 / 0", 0.6
                "| 0", "| 1", 0.7
                "1 |", "0 |", 0.4
            ]

        initial (fun _ _ _ -> 0)
    }

let private tasep: ModelFamily = Models.openAsep 1.0 0.0 (0.5, 0.0) (0.7, 0.0)

[<Tests>]
let tests: Test =
    testList
        "measurements"
        [
            test "the Fourier transform is the sum that defines it" {
                for width, height in [ 2, 1; 7, 1; 24, 1; 6, 5; 9, 4 ] do
                    let values =
                        Array.init (width * height) (fun at -> Complex(sin (float (at * at)), cos (float at)))

                    let fast = Array.copy values
                    Fourier(width, height).Transform fast

                    for wave in 0 .. values.Length - 1 do
                        let turns (at: int) =
                            float (at % width * (wave % width)) / float width
                            + float (at / width * (wave / width)) / float height

                        let slow =
                            values
                            |> Array.mapi (fun at value ->
                                value * Complex.FromPolarCoordinates(1.0, -2.0 * Math.PI * turns at))
                            |> Array.reduce (+)

                        expectWithin 1e-11 (fast[wave] - slow).Magnitude 0.0 $"wave {wave} of {width} x {height}"
            }

            for family, size, fields in
                [
                    tasep, 5, [ occupied 1 ]
                    defect, 6, [ occupied 1 ]
                    ladder, 3, [ occupied 1 ]
                    Models.abc 0.5, 6, [ occupied 1; occupied 2 ]
                    Models.dimers, 4, [ level; occupied 0; occupied 1 ]
                ] do
                test $"the exact tables of {family} are those of a dense matrix" {
                    let model, s = family.Build size, 0.4
                    let states, jumps = BruteForce.explore model
                    let _, _, middle, fluxes = BruteForce.dense (Array.zeroCreate states.Length) jumps s

                    let tables =
                        [
                            for field in fields ->
                                Array.map2
                                    (fun weight cells -> weight, field (Configuration(model, cells)))
                                    middle
                                    states
                                |> pairByPair model
                        ]

                    let expected =
                        [
                            if not model.IsUniform then
                                yield! fst tables.Head |> Array.map (fun mean -> 1.0 - mean)
                                yield! fst tables.Head
                            yield! List.collect snd tables
                        ]

                    let result = solve model s Method.Exact

                    for index, (entry, value) in List.indexed (List.zip (entries result.Spatial) expected) do
                        expectWithin 1e-8 entry.Value value $"entry {index}"

                    let isRightward (jump: BruteForce.Jump) =
                        let after (site: int) = model.Grid.Shift(site, 1, 0)
                        let source, target = states[jump.Source], states[jump.Target]

                        Seq.init source.Length id
                        |> Seq.exists (fun site ->
                            (source[site], source[after site], target[site], target[after site]) = (1uy, 0uy, 0uy, 1uy))

                    for mean, counts in List.zip (jumpMeans result) [ (fun _ -> true); isRightward ] do
                        let total = fluxes |> List.filter (fst >> counts) |> List.sumBy snd
                        expectWithin 1e-8 mean.Value (total / float model.Lattice.Sites) "the rate of jumps"
                }

            for family, chosen in [ tasep, Method.Cloning; Models.openSsep, Method.Tps ] do
                test $"the sampled tables of {family} agree with the exact ones" {
                    let model = family.Build 8
                    let result = solve model -0.3 chosen
                    Expect.equal (result.Status, result.Configurations) (Status.Ok, 0) result.Note
                    expectEntries 0.025 (jumpMeans result @ entries result.Spatial) (solve model -0.3 Method.Exact)
                }

            test "the tables of an open set agree with the exact ones" {
                let model, s = tasep.Build 10, 1.5
                let struct (_, empty) = model.OrderedStarts[0]

                let set =
                    Subspace(model, s, OrbitKeys model, empty, Core.Execution.Budget.Unlimited())
                        .GrowUntil(fun grown -> grown.Limit.IsConverged)

                Expect.isFalse set.Set.IsClosed "it lacks some states"

                let means =
                    [ for observable in jumpObservables -> SetAverages.Mean(set, observable, 1UL) ]

                let tables = SetAverages.Tables(set, [], SpatialMeasure.For(model, true))
                expectEntries 0.002 (means @ entries tables) (solve model s Method.Exact)
            }

            test "the errors of a profile cover the images of its phase, and no others" {
                let doubtful (family: ModelFamily) (size: int) =
                    let model = family.Build size

                    let measure, struct (_, cells) =
                        SpatialMeasure.For(model, false), model.OrderedStarts[0]

                    let moments = Array.zeroCreate measure.Moments
                    measure.Add(cells, 1.0, Span moments)
                    let found = [| for entry in measure.Entries moments -> Estimate(entry, 0.0) |]

                    Array.indexed (measure.Tables(found, 0.001, cells).Profiles[1])
                    |> Array.choose (fun (site, mean) -> if mean.Error > 0.5 then Some site else None)

                Expect.equal (doubtful Models.openSsep 4) [| 0..3 |] "the full chain is the empty one's image"
                Expect.equal (doubtful (Models.fa2d 0.3) 6) [| 0; 5; 30; 35 |] "one corner stands for four"

                Expect.equal
                    (doubtful (Models.openAsep 1.0 0.0 (0.5, 0.0) (0.5, 0.0)) 4)
                    [| 0..3 |]
                    "holes flow the other way"

                Expect.isEmpty (doubtful tasep 4) "unequal ends"
            }

            test "a site that a frozen phase cannot tell has no profile" {
                let result = solve ((Models.east 0.2).Build 40) 1.0 Method.Set
                let up = result.Spatial.Profiles[1]
                Expect.isTrue (Double.IsNaN up[39].Value) "the last spin facilitates nothing"
                expectWithin up[38].Error up[38].Value 0.0 "the one before"

                // On short chains, diagonalisation gives the same value at every L.
                let chosen = solve ((Models.east 0.2).Build 40) 1.0 Method.Automatic
                let last = chosen.Spatial.Profiles[1][39]
                Expect.isFalse (abs (last.Value - 0.0510946) > last.Error) "by default it is empty or covered"
            }

            test "the gap has its closed forms, also where the next eigenvalue is complex or breaks a symmetry" {
                let longest = 1.0 - Double.CosPi(2.0 / 10.0)

                for family, s, expected in
                    [
                        Models.ssep 0.5, 0.0, 2.0 * longest
                        Models.byName "asep" [ "density", 0.1 ], 0.7, exp -0.7 * longest
                        Models.glauber 0.6, 0.0, 1.0 - 0.6
                        Models.glauber 0.0, 0.5, exp -0.5
                        Models.contact 0.0 0.0, 0.3, 0.0
                    ] do
                    expectWithin 1e-7 (ExactSolver.Gap(family.Build 10, s)) expected $"the gap of {family}"

                expectRefusal "For the gap" (fun () -> ExactSolver.Gap(Models.dimers.Build 8, 0.1))
            }
        ]
