/// Finds the peaks of χ = −dk/ds from points of one size, and says where further points would tell most.
module internal DimerLd.Peaks

open System
open DimerLd.Core.Statistics

type Sample =
    {
        Field: float
        Theta: Estimate
        K: Estimate
        /// Missing where it is not known.
        Chi: Estimate
    }

/// The stretch of s over which χ is above half of a peak's height.
type Peak =
    {
        Low: Sample
        High: Sample
        /// Where the θ of the two phases cross, for a step. Otherwise the mean of s over the stretch, weighted by χ.
        Centre: Estimate
        Drop: Estimate
        /// The largest mean of χ between two neighbouring points. Its error covers how far the top may lie above it.
        Height: Estimate
        /// Whether k falls in one step between neighbouring points, so that the height is only a lower bound.
        IsJump: bool
        IsResolved: bool
    }

// Points closer to a crossing than this share of s take long, and add little to where it lies.
let private closest = 0.04

// A peak must stand this far above the troughs beside it, as a factor and in standard errors.
let private prominence, significance = 1.25, 3.0

// Where k falls by more than this share between two points, a step could hide under a sloping background.
let private largestFall = 0.25

let private drop (low: Sample, high: Sample) : Estimate =
    Estimate(low.K.Value - high.K.Value, Double.Hypot(low.K.Error, high.K.Error))

let private slope (low: Sample, high: Sample) : Estimate =
    (drop (low, high)).Times(1.0 / (high.Field - low.Field))

/// Where the tangents to θ cross. The errors of θ and k at one point are correlated, so they are added outright.
let crossing (low: Sample, high: Sample) : Estimate =
    let intercept (point: Sample) =
        point.Theta.Value + point.K.Value * point.Field

    let fall = (drop (low, high)).Value
    let s = (intercept low - intercept high) / fall

    let error (point: Sample) =
        point.Theta.Error + point.K.Error * abs (s - point.Field)

    Estimate(Math.Clamp(s, low.Field, high.Field), Double.Hypot(error low, error high) / abs fall)

let private isNarrow (low: Sample, high: Sample) : bool =
    high.Field - low.Field <= 3.0 * closest * max (abs low.Field) (abs high.Field)

let private isBelow (top: Estimate) (trough: Estimate) : bool =
    top.Value > prominence * trough.Value && top.Exceeds trough > significance

/// The spans between points in rising order of s.
type private Curve(points: Sample list) =
    let spans = points |> List.pairwise |> Array.ofList
    let slopes = Array.map slope spans

    member _.Spans: (Sample * Sample) array = spans
    member _.Slopes: Estimate array = slopes

    member _.SlopeNear(index: int) : float =
        slopes[Math.Clamp(index, 0, slopes.Length - 1)].Value

    /// The spans from one on to the end of the curve, in the direction −1 or 1.
    member _.From(index: int, side: int) : int list =
        [ index..side .. (if side < 0 then 0 else slopes.Length - 1) ]

    member _.End(index: int, side: int) : Sample =
        (if side < 0 then fst else snd) spans[index]

    /// χ at one end of a span: that point's own, or else the slope beyond it.
    member curve.Beside(index: int, side: int) : float =
        match curve.End(index, side).Chi.Value with
        | own when Double.IsFinite own -> min own slopes[index].Value
        | _ -> curve.SlopeNear(index + side)

/// How far each phase's bend away from its tangent moves the crossing towards the other end.
let private bends (curve: Curve) (first: int, last: int) : Estimate * Estimate =
    let ends = curve.End(first, -1), curve.End(last, 1)

    let bend (index: int) (side: int) =
        let point = curve.End(index, side)

        let shift =
            curve.Beside(index, side) * ((crossing ends).Value - point.Field) ** 2.0
            / (2.0 * (drop ends).Value)

        // A point's own χ may change by half on the way to the crossing. A slope beyond it only gives the size.
        if Double.IsFinite point.Chi.Value then
            Estimate(shift, abs shift / 2.0)
        else
            Estimate(0.0, abs shift)

    bend first -1, bend last 1

/// Where the two parabolas cross.
let private bentCrossing (curve: Curve) (first: int, last: int) : Estimate =
    let (left, right), (low, high) =
        (curve.End(first, -1), curve.End(last, 1)), bends curve (first, last)

    let tangents = crossing (left, right)

    Estimate(Math.Clamp(tangents.Value + low.Value - high.Value, left.Field, right.Field), tangents.Error)
        .Widened(Double.Hypot(low.Error, high.Error))

/// The tangents cross at the mean place of the fall of k. If that is near one end, most of the fall is too.
let private isPinned (curve: Curve) (index: int) : bool =
    let low, high = curve.Spans[index]
    let centre = (crossing (low, high)).Value

    min (centre - low.Field) (high.Field - centre) <= 1.5 * closest * abs centre
    && max (curve.Beside(index, -1)) (curve.Beside(index, 1)) < largestFall * curve.Slopes[index].Value

let private standsOut (curve: Curve) (top: int) (side: int) : bool =
    let height = curve.Slopes[top]

    curve.From(top, side)
    |> List.takeWhile (fun index -> index = top || curve.Slopes[index].Value < height.Value)
    |> List.exists (fun index ->
        isBelow height curve.Slopes[index]
        || isBelow height (curve.End(index, side).Chi))

let private peakAt (curve: Curve) (top: int) : Peak =
    let spans, slopes = curve.Spans, curve.Slopes

    let reach (share: float) (side: int) =
        curve.From(top, side)
        |> List.pairwise
        |> List.takeWhile (fun (inner, outer) ->
            min slopes[outer].Value (curve.Beside(inner, side)) > share * slopes[top].Value
            && slopes[outer].Exceeds slopes[inner] < significance)
        |> List.fold (fun _ (_, outer) -> outer) top

    let above (share: float) = reach share -1, reach share 1

    // A point right on a step splits it over two spans, of which either may be the steeper by far.
    let isStep (first: int, last: int) =
        first = last || (last - first = 1 && Array.forall isNarrow spans[first..last])

    let first, last = if isStep (above 0.1) then above 0.1 else above 0.5
    let ends = fst spans[first], snd spans[last]
    let isJump = isStep (first, last) || isNarrow ends

    {
        Low = fst ends
        High = snd ends
        Centre =
            if isJump then
                bentCrossing curve (first, last)
            else
                // A broad peak need not lie at its mean.
                (crossing ends).Widened((crossing ends).Value - (crossing spans[top]).Value)
        Drop = drop ends
        Height =
            slopes[top]
                .Widened(
                    (slopes[top].Value - min (curve.SlopeNear(top - 1)) (curve.SlopeNear(top + 1)))
                    / 3.0
                )
        IsJump = isJump
        IsResolved = isNarrow spans[top] || isPinned curve top || last - first >= 3
    }

/// The peaks among points in rising order of s.
let find (points: Sample list) : Peak list =
    let curve = Curve points

    [ 0 .. curve.Spans.Length - 1 ]
    |> List.filter (fun top -> standsOut curve top -1 && standsOut curve top 1)
    |> List.map (peakAt curve)

/// The fields to try next: one beside the likeliest place of each step that is not yet known to a relative error.
let nextFields (error: float) (points: Sample list) (tried: float list) : float list =
    let curve = Curve points
    let whole = curve.Spans |> Array.sumBy (drop >> _.Value)

    let couldHideStep (low: Sample, high: Sample) =
        let fall = drop (low, high)

        let smooth =
            Double.MaxNumber(0.0, min low.Chi.Value high.Chi.Value)
            * (high.Field - low.Field)

        fall.Value - smooth > largestFall * max (abs low.K.Value) (abs high.K.Value)
        && fall.Value > max (significance * fall.Error) (whole / 50.0)
        && low.K.Value * high.K.Value > 0.0

    let peaks = find points

    let isTopOfPeak (index: int) (low: Sample, high: Sample) =
        peaks
        |> List.exists (fun peak ->
            peak.Low.Field <= low.Field
            && high.Field <= peak.High.Field
            && curve.Slopes[index].Value >= peak.Height.Value
            && (not peak.IsResolved || isPinned curve index))

    // A field that was tried and gave no point was too near the step, so the next lies halfway back to a known one.
    let rec untried (known: float) (s: float) =
        let isNear (other: float) =
            abs (s - other) <= closest * abs s / 2.0

        if isNear known then
            []
        elif List.exists isNear tried then
            untried known ((s + known) / 2.0)
        else
            [ s ]

    let within (index: int) (low: Sample, high: Sample) =
        let centre, (ofLow, ofHigh) =
            bentCrossing curve (index, index), bends curve (index, index)

        let isPlaced = centre.Error <= error * abs centre.Value

        let least = closest * abs centre.Value

        let offset =
            List.min [ (high.Field - low.Field) / 8.0; abs centre.Value / 2.0; least + centre.Error ]
            |> max least

        // The end that bends most limits the error. Once that is met, the phase with the lesser χ is the cheaper one.
        let isLowFirst =
            if isPlaced then
                curve.Beside(index, -1) < curve.Beside(index, 1)
            else
                ofLow.Error > ofHigh.Error

        [
            if not (isNarrow (low, high) || (isPlaced && isPinned curve index)) then
                for known, side in (if isLowFirst then id else List.rev) [ low, -1.0; high, 1.0 ] do
                    yield! untried known.Field (centre.Value + side * offset)
        ]
        |> List.tryFind (fun s -> low.Field < s && s < high.Field)

    [
        for index, span in Array.indexed curve.Spans do
            if couldHideStep span || isTopOfPeak index span then
                yield! Option.toList (within index span)
    ]
