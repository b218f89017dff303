/// Finds the peaks of χ = −dk/ds from points of one size, and says where further points would tell most.
module internal DimerLd.Peaks

open System
open DimerLd.Core.Statistics

type Sample =
    {
        Field: float
        Theta: Estimate
        K: Estimate
    }

/// The stretch of s over which χ is above half of a peak's height.
type Peak =
    {
        Low: Sample
        High: Sample
        /// The mean of s over the stretch, weighted by χ. For a sharp step, the θ of the two phases cross there.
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

let private standsOut (slopes: Estimate array) (top: int) (side: int list) : bool =
    side
    |> List.takeWhile (fun index -> slopes[index].Value < slopes[top].Value)
    |> List.exists (fun index ->
        slopes[top].Value > prominence * slopes[index].Value
        && slopes[top].Exceeds slopes[index] > significance)

let private peakAt (spans: (Sample * Sample) array) (slopes: Estimate array) (top: int) : Peak =
    let reach (share: float) (side: int list) =
        top :: side
        |> List.pairwise
        |> List.takeWhile (fun (inner, outer) ->
            slopes[outer].Value > share * slopes[top].Value
            && slopes[outer].Exceeds slopes[inner] < significance)
        |> List.fold (fun _ (_, outer) -> outer) top

    let above (share: float) =
        reach share [ top - 1 .. -1 .. 0 ], reach share [ top + 1 .. spans.Length - 1 ]

    // A point right on a step splits it over two spans, of which either may be the steeper by far.
    let isStep (first: int, last: int) =
        first = last || (last - first = 1 && Array.forall isNarrow spans[first..last])

    let first, last = if isStep (above 0.1) then above 0.1 else above 0.5

    let slopeNear (index: int) =
        slopes[Math.Clamp(index, 0, slopes.Length - 1)].Value

    let low, high = fst spans[first], snd spans[last]
    let centre, fall = crossing (low, high), drop (low, high)

    // Each phase bends away from its tangent as its own χ says, and a broad peak need not lie at its mean.
    let bend (index: int) (from: Sample) =
        slopeNear index * (centre.Value - from.Field) ** 2.0 / (2.0 * fall.Value)

    let isJump = isStep (first, last) || isNarrow (low, high)

    {
        Low = low
        High = high
        Centre =
            centre.Widened(
                if isJump then
                    max (bend (first - 1) low) (bend (last + 1) high)
                else
                    centre.Value - (crossing spans[top]).Value
            )
        Drop = fall
        Height = slopes[top].Widened((slopes[top].Value - min (slopeNear (top - 1)) (slopeNear (top + 1))) / 3.0)
        IsJump = isJump
        IsResolved = isNarrow spans[top] || last - first >= 3
    }

/// The peaks among points in rising order of s.
let find (points: Sample list) : Peak list =
    let spans = points |> List.pairwise |> Array.ofList
    let slopes = Array.map slope spans

    [ 0 .. spans.Length - 1 ]
    |> List.filter (fun top ->
        standsOut slopes top [ top - 1 .. -1 .. 0 ]
        && standsOut slopes top [ top + 1 .. spans.Length - 1 ])
    |> List.map (peakAt spans slopes)

/// The fields to try next: two around the likeliest place of each step that is not resolved yet.
let nextFields (points: Sample list) (tried: float list) : float list =
    let spans = List.pairwise points
    let whole = spans |> List.sumBy (drop >> _.Value)

    let couldHideStep (low: Sample, high: Sample) =
        let fall = drop (low, high)

        fall.Value > largestFall * max (abs low.K.Value) (abs high.K.Value)
        && fall.Value > max (significance * fall.Error) (whole / 50.0)
        && low.K.Value * high.K.Value > 0.0

    let unresolved = find points |> List.filter (_.IsResolved >> not)

    let isInPeak (low: Sample, high: Sample) =
        unresolved
        |> List.exists (fun peak -> peak.Low.Field <= low.Field && high.Field <= peak.High.Field)

    let isInside (low: Sample, high: Sample) (s: float) = low.Field < s && s < high.Field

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

    [
        for low, high as span in spans do
            if (couldHideStep span || isInPeak span) && not (isNarrow span) then
                let centre, width = (crossing span).Value, high.Field - low.Field
                let offset = max (closest * abs centre) (min (width / 8.0) (abs centre / 2.0))

                yield! untried low.Field (centre - offset) |> List.filter (isInside span)
                yield! untried high.Field (centre + offset) |> List.filter (isInside span)
    ]
