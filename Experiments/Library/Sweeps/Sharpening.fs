/// Narrows a transition down to the asked error, where points are computed and not sampled.
module internal DimerLd.Sharpening

open System
open DimerLd.Core.Statistics
open DimerLd.Peaks

/// Where the transition lies, and the fields that would tell more.
type private Guess =
    {
        Centre: Estimate
        Height: Estimate option
        Next: float list
    }

let private significance = 3.0

// Even an exact χ is the end of an iteration.
let private noiseOf (point: Sample) : float =
    Double.Hypot(point.Chi.Error, 1e-11 * point.Chi.Value)

let rec private divided (points: (float * float) list) : float =
    match points with
    | [ (_, value) ] -> value
    | _ ->
        (divided points.Tail - divided points[.. points.Length - 2])
        / (fst (List.last points) - fst points.Head)

/// The top of the parabola through three points, and the height there.
let private vertex (points: (float * float) list) : float * float =
    let (left, first), (middle, _) = points[0], points[1]
    let slope, curvature = divided points[..1], divided points
    let s = (left + middle) / 2.0 - slope / (2.0 * curvature)
    s, first + (s - left) * (slope + curvature * (s - middle))

/// Two fields around a guess, with no more digits than tell them apart.
let private around (centre: float) (distance: float) : float list =
    let digits = Math.Clamp(1 - int (floor (log10 distance)), 0, 12)
    [ for s in [ centre - distance; centre + distance ] -> Math.Round(s, digits) ]

/// A step that no point has resolved lies between the two points where k falls.
let private ofStep (error: float) (low: Sample, high: Sample) : Guess =
    let centre = (crossing (low, high)).Value
    let doubt = max (centre - low.Field) (high.Field - centre)

    {
        Centre = Estimate(centre, doubt)
        Height = None
        Next = around centre (max (error * abs centre / 2.0) (doubt / 16.0))
    }

/// The top of χ, from the parabola through the highest point and two beside it. A fourth shows how far χ is from one.
let private ofTop (error: float) (points: Sample list) (top: Sample) : Guess option =
    let pair (point: Sample) = point.Field, point.Chi.Value
    let at = top.Field

    let lower =
        points
        |> List.filter (fun point -> top.Chi.Value - point.Chi.Value > significance * (noiseOf top + noiseOf point))
        |> List.sortBy (fun point -> abs (point.Field - at))

    match lower |> List.partition (fun point -> point.Field < at) with
    | left :: lefts, right :: rights when not (lefts @ rights).IsEmpty ->
        let three = [ left; top; right ]

        let pairs, below, above = List.map pair three, at - left.Field, right.Field - at

        let centre, height = vertex pairs

        let skew =
            [
                for fourth in List.truncate 1 lefts @ List.truncate 1 rights ->
                    divided (List.sort (pair fourth :: pairs))
            ]
            |> List.map (fun cubic -> abs (cubic / divided pairs))
            |> List.max

        let noise =
            three
            |> List.mapi (fun index point ->
                abs (
                    fst (vertex (List.updateAt index (point.Field, point.Chi.Value + noiseOf point) pairs))
                    - centre
                ))
            |> List.sum

        if min left.Chi.Value right.Chi.Value < top.Chi.Value / 2.0 then
            Some
                {
                    Centre = Estimate(at, max below above)
                    Height = None
                    Next = [ at - below / 3.0; at + above / 3.0 ]
                }
        else
            let bias = skew * (max below above) ** 2.0 / 2.0
            let enough = sqrt (error * abs centre / skew)

            Some
                {
                    Centre = Estimate(centre, Double.Hypot(bias, noise))
                    Height =
                        Some(
                            Estimate(
                                height,
                                Double.Hypot(height - top.Chi.Value + abs (divided pairs) * bias * bias, top.Chi.Error)
                            )
                        )
                    Next =
                        if bias <= noise then
                            []
                        else
                            let distance = min (max below above / 3.0) (max enough (2.0 * bias))
                            List.average (around centre distance) :: around centre distance
                }
    | _ -> None

/// The peak as well as points in rising order of s can place it, and the fields to try if that is not well enough.
let sharpen (error: float) (points: Sample list) (peak: Peak) : Peak * float list =
    let inside =
        points
        |> List.filter (fun point -> peak.Low.Field <= point.Field && point.Field <= peak.High.Field)

    let fall (low: Sample, high: Sample) = low.K.Value - high.K.Value
    let step = inside |> List.pairwise |> List.maxBy fall

    let hasChi (point: Sample) =
        Double.IsFinite(point.Chi.Value + point.Chi.Error)

    let guess =
        if peak.IsJump && fall step > peak.Drop.Value / 2.0 then
            Some(ofStep error step)
        elif List.forall hasChi inside then
            ofTop error (List.filter hasChi points) (inside |> List.maxBy _.Chi.Value)
        else
            None

    match guess with
    | None -> peak, []
    | Some guess ->
        let best =
            // Tangents give the mean of a peak, which can lie well beside its top.
            if not peak.IsJump || guess.Centre.Error < peak.Centre.Error then
                { peak with
                    Centre = guess.Centre
                    Height = defaultArg guess.Height peak.Height
                }
            else
                peak

        best,
        (if best.Centre.Error <= error * abs best.Centre.Value then
             []
         else
             guess.Next)
