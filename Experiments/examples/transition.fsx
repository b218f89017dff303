// Locates the dimers' transition for L = 6 to 24 by trisection, and follows the susceptibility peak as L grows.
#load "../Bootstrap/build.fsx"
#load "../Bootstrap/reference.fsx"

open Deedle
open DimerLd

type Point =
    {
        Field: float
        Theta: float
        ThetaError: float
        K: float
        KError: float
        IsOk: bool
    }

/// The peak lies between two fields. The mean of χ between them is a lower bound on its height.
type Peak =
    {
        L: int
        From: float
        To: float
        Centre: float
        CentreError: float
        ChiAtLeast: float
        Unconverged: int
    }

let folder: string = "results/transition"

let run (size: int) (chosen: float list) : Frame<int, string> =
    sweep {
        sizes [ size ]
        fields chosen
        error 0.02
        seconds (float (size * size) / 3.0 + 20.0)
    }
    |> Sweep.run folder

let pointsOf (size: int) (frame: Frame<int, string>) : Point list =
    [
        for row in frame.Rows.Values do
            if row.GetAs<int> "L" = size && row.TryGetAs<float>("k").HasValue then
                {
                    Field = row?s
                    Theta = row?theta
                    ThetaError = row?theta_err
                    K = row?k
                    KError = row?k_err
                    IsOk = row.GetAs<string> "status" = "ok"
                }
    ]

/// The mean of χ = −dk/ds between two points, less some standard errors.
let slope (errors: float) (left: Point, right: Point) : float =
    (left.K - right.K - errors * System.Double.Hypot(left.KError, right.KError))
    / (right.Field - left.Field)

/// Where the tangents to θ at two points cross, with its error. That is the mean of s between them, weighted by χ.
let centre (left: Point, right: Point) : float * float =
    let drop = left.K - right.K

    let intercept (point: Point) = point.Theta + point.K * point.Field

    let s = (intercept left - intercept right) / drop

    // The errors of θ and k at one point are correlated, so they are added outright.
    let error (point: Point) =
        point.ThetaError + point.KError * abs (s - point.Field)

    s, System.Double.Hypot(error left, error right) / drop

/// Adds two fields where k falls fastest. It looks only at its own fields, so a second run computes nothing new.
let rec narrow (size: int) (rounds: int) (chosen: float list) : Frame<int, string> =
    let frame = run size chosen

    if rounds = 0 then
        frame
    else
        let isChosen (point: Point) =
            chosen |> List.exists (fun s -> abs (s - point.Field) < 1e-9)

        let left, right =
            pointsOf size frame
            |> List.filter isChosen
            |> List.pairwise
            |> List.maxBy (slope 0.0)

        let third = (right.Field - left.Field) / 3.0
        narrow size (rounds - 1) (chosen @ [ left.Field + third; right.Field - third ])

let latticeSizes: int list = [ 6; 8; 12; 16; 24 ]

/// Values of s·L². Several lie among the ridges, since few points there converge at L = 24.
let scaledFields: float list = [ 0.0; 1.5; 3.0; 5.0; 7.0; 8.0; 9.0; 10.0; 14.0 ]

let results: Frame<int, string> =
    latticeSizes
    |> List.map (fun size ->
        // From L = 12 on, points closer to the step than one round goes do not converge.
        let rounds = if size < 12 then 2 else 1
        narrow size rounds [ for scaled in scaledFields -> scaled / float (size * size) ])
    |> List.last

let peaks: Frame<int, string> =
    Frame.ofRecords
        [
            for size in latticeSizes do
                let trusted, doubtful = pointsOf size results |> List.partition _.IsOk

                let pairs =
                    List.allPairs trusted trusted
                    |> List.filter (fun (left, right) -> left.Field < right.Field)

                let left, right = List.maxBy (slope 2.0) pairs
                let middle, middleError = centre (left, right)

                {
                    L = size
                    From = left.Field
                    To = right.Field
                    Centre = middle
                    CentreError = middleError
                    ChiAtLeast = slope 2.0 (left, right)
                    Unconverged = doubtful.Length
                }
        ]

Results.print peaks

Report.save
    $"%s{folder}/transition.html"
    "The dimers' transition"
    [
        Report.text "Red rings mark points that did not converge. They take no part in the table."
        Report.chart (Plot.activity results |> Plot.logarithmicX)
        Report.chart (Plot.susceptibility results |> Plot.logarithmic |> Plot.logarithmicX)
        Report.text
            "The centre is the mean of s between the two fields, weighted by χ. It marks a peak only if k has one step there."
        Report.table peaks
    ]
