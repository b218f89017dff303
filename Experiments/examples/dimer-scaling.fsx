// The dimers' first transition against the size, and its limit. Each size is kept, so a later run can add larger ones.
// dotnet fsi dimer-scaling.fsx 12 16 24 32 48 64
#load "../Bootstrap/build.fsx"
#load "../Bootstrap/reference.fsx"

open Deedle
open DimerLd

/// s_c·L² and its error. Ridges are dear on a large lattice, so there the range is close around the crossing.
let crossing (size: int) : float * float =
    let area = float (size * size)

    let found =
        sweep {
            sizes [ size ]

            fields
                [
                    for scaled in (if size < 32 then [ 2.0; 6.0 ] else [ 3.15; 4.0 ]) -> scaled / area
                ]

            seconds 3600.0
        }
        |> Transitions.find $"results/dimer-scaling/L%d{size}"

    area * found?s_c.FirstValue(), area * found?s_c_err.FirstValue()

let widths: int list = [ for word in fsi.CommandLineArgs[1..] -> int word ]

let found: (float * (float * float)) list =
    [ for size in widths -> float size, crossing size ]

/// A weighted fit of limit + slope/L², with the error of the limit.
let (limit: float), (slope: float), (error: float) =
    let sum (term: float -> float -> float) =
        found
        |> List.sumBy (fun (size, (value, error)) -> term (size ** -2.0) value / error ** 2.0)

    let total, ofX, ofSquare =
        sum (fun _ _ -> 1.0), sum (fun x _ -> x), sum (fun x _ -> x * x)

    let ofY, ofProduct = sum (fun _ y -> y), sum (*)
    let determinant = total * ofSquare - ofX * ofX

    (ofSquare * ofY - ofX * ofProduct) / determinant,
    (total * ofProduct - ofX * ofY) / determinant,
    sqrt (ofSquare / determinant)

let fit: string = $"%.3f{limit} + %.0f{slope}/L²"

let table: Frame<int, string> =
    Frame.ofRecords
        [
            for size, (value, error) in found do
                {|
                    ``1/L`` = 1.0 / size
                    s_c = value
                    s_c_err = error
                    curve = "measured"
                |}
            for step in 0..40 do
                let inverse = float step / 40.0 / float (List.min widths)

                {|
                    ``1/L`` = inverse
                    s_c = limit + slope * inverse * inverse
                    s_c_err = 0.0
                    curve = fit
                |}
        ]

for size, (value, error) in found do
    printfn $"L = %.0f{size}: s_c·L² = %.3f{value} ± %.3f{error}"

printfn $"The fit is %s{fit}, and its limit has the error %.3f{error}."

table
|> Plot.curves "1/L" "s_c" [ "curve" ]
|> Plot.styleWhere "curve" fit SeriesStyle.Dashed
|> Plot.axes "1/L" "s_c·L²"
|> Plot.save "results/dimer-scaling/chart.html"
