// The field s_c at which the East chain turns inactive, against L. It is taken where the tangents to θ on the two
// sides cross, which is the mean of s between them, weighted by χ. So no point has to lie at the transition itself.
#load "../Bootstrap/build.fsx"
#load "../Bootstrap/reference.fsx"

open Deedle
open DimerLd

/// s_c and its error from the points on either side of a guess, and whether both are ok.
let crossing (size: int) (guess: float) : float * float * bool =
    let low, high = System.Math.Round(0.5 * guess, 5), System.Math.Round(2.0 * guess, 5)

    let rows =
        sweep {
            model (Models.east 0.5)
            sizes [ size ]
            fields [ low; high ]
            method (if size <= 16 then Method.Exact else Method.Automatic)
            seconds 120.0
        }
        |> Sweep.run $"results/east-transition/L%d{size}"

    let at (s: float) =
        rows.Rows.Values |> Seq.find (fun row -> row?s = s)

    let active, inactive = at low, at high
    let drop = active?k - inactive?k

    let field =
        (active?theta + active?k * low - inactive?theta - inactive?k * high) / drop

    let variance (row: ObjectSeries<string>) =
        (row?theta_err + row?k_err * abs (field - row?s)) ** 2.0

    field,
    sqrt (variance active + variance inactive) / drop,
    [ active; inactive ]
    |> List.forall (fun row -> row.GetAs<string> "status" = "ok")

let transitions: Frame<int, string> =
    Frame.ofRecords
        [
            for size in [ 8; 12; 16; 24; 32; 48; 64 ] do
                let field, error, isOk = crossing size (0.4 * float size ** -1.2)

                {|
                    L = size
                    s_c = field
                    s_c_err = error
                    status = if isOk then "ok" else "unconverged"
                |}
        ]

Results.print transitions

transitions
|> Plot.curves "L" "s_c" []
|> Plot.style SeriesStyle.LineAndMarkers
|> Plot.logarithmic
|> Plot.logarithmicX
|> Plot.title "The transition of the East chain at c = 0.5"
|> Plot.save "results/east-transition.html"
