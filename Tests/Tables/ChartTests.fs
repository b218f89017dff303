module DimerLd.Tests.Tables.ChartTests

open System.Text.Json.Nodes
open System.Text.RegularExpressions
open Expecto
open DimerLd
open DimerLd.Charts
open DimerLd.Tables
open DimerLd.Tests.Tables.Support

let private drawn (chart: Chart) : JsonNode =
    JsonNode.Parse (Drawing.draw chart.Figure).Json

let private at (path: string) (node: JsonNode) : JsonNode =
    path.Split '.'
    |> Array.fold (fun (parent: JsonNode) (name: string) -> parent[name]) node

let private text (path: string) (node: JsonNode) : string = string<JsonNode>(at path node)

let private numbers (path: string) (node: JsonNode) : float list =
    [ for item in (at path node).AsArray() -> float (string<JsonNode> item) ]

let private traces (chart: Chart) : JsonNode list =
    List.ofSeq ((drawn chart |> at "data").AsArray())

let private series (name: string) (chart: Chart) : JsonNode =
    traces chart |> List.find (fun trace -> text "name" trace = name)

let private history () =
    loadText "L,s,round,step,train_loss,test_loss,var_lambda,kept\n6,1,0,start,,,4,true\n6,1,1,classify,0.5,0.6,9,false"

let private columnar (size: int) : int[,] =
    Array2D.init size size (fun x _ -> if x % 2 = 1 then 0 else 2)

[<Tests>]
let tests: Test =
    testList
        "Charts"
        [
            test "sampled rows are markers with error bars, and exact rows a line of the same colour" {
                let chart = Plot.activity (results ())
                let sampled, exact = series "L = 6, tps" chart, series "L = 6, exact" chart
                Expect.equal (text "mode" sampled, text "mode" exact) ("markers", "lines") "modes"
                Expect.equal (numbers "error_y.array" sampled) [ 0.0012; 0.004 ] "errors"

                Expect.equal
                    (numbers "x" exact, numbers "y" exact)
                    ([ -1.0; 0.5 ], [ 0.8459147208; 0.09719984789 ])
                    "sorted"

                Expect.equal (text "line.color" exact) (text "marker.color" sampled) "colour"
            }

            test "rows that are not ok are marked, with or without a value" {
                let chart = Plot.theta (results ())
                Expect.equal (series "unconverged" chart |> numbers "y") [ -0.0827 ] "the ring"
                Expect.stringContains (series "unconverged" chart |> text "text") "Try more time." "the note"
                Expect.equal (series "failed (not plotted)" chart |> numbers "x") [ 0.5 ] "the cross"
            }

            test "a logarithmic axis owns up to the points that it drops" {
                let chart = Plot.theta (results ()) |> Plot.logarithmic
                Expect.equal (drawn chart |> text "layout.yaxis.type") "log" "axis"
                Expect.stringContains (Html.figure chart.Figure) "2 left out" "caption"
            }

            test "an overlay takes the colour of its L, or says what it lacks" {
                let theirs = loadText "L,s,k\n4,0,0.3\n6,0,0.27"
                let chart = Plot.activity (results ()) |> Plot.overlay "Oakes" theirs

                let colour (name: string) =
                    series name chart |> text "marker.color"

                Expect.equal (colour "Oakes, L = 6") (colour "L = 6, tps") "same L"
                Expect.notEqual (colour "Oakes, L = 4") (colour "L = 6, tps") "other L"
                let lacking = Plot.theta (results ()) |> Plot.overlay "Oakes" theirs
                Expect.equal lacking.Figure.Remarks [ "Oakes has no column theta." ] "caption"
            }

            test "curves are grouped, restyled and combined" {
                let frame = loadText "n,a,b,net\n1,2,3,cnn\n1,4,5,dense\n2,6,7,cnn"

                let dashed =
                    Plot.curves "n" "a" [ "net" ] frame
                    |> Plot.styleWhere "net" "cnn" SeriesStyle.Dashed

                let chart = Plot.combine [ dashed; Plot.curves "n" "b" [ "net" ] frame ]

                Expect.equal
                    (traces chart |> List.map (text "line.dash"))
                    [ "dash"; "solid"; "solid"; "solid" ]
                    "dashes"

                Expect.equal (series "cnn, b" chart |> numbers "y") [ 3.0; 7.0 ] "values"
            }

            test "learning curves mark discarded rounds" {
                Expect.equal (Plot.learning (history ()) |> series "discarded" |> numbers "y") [ 9.0 ] "var(λ)"
                Expect.equal (Plot.loss (history ()) |> series "test" |> numbers "y") [ 0.6 ] "loss"
            }

            test "a dimer across the boundary shows at both edges" {
                let ends =
                    (Plot.covering (columnar 4) |> traces).[1]
                    |> numbers "x"
                    |> List.filter System.Double.IsFinite

                Expect.equal (ends |> List.map round |> List.countBy id) [ for x in -1 .. 4 -> float x, 4 ] "ends"
            }

            test "heights and states are indexed by x, then y" {
                let row (index: int) (chart: Chart) =
                    ((traces chart).Head |> at "z").[index].ToJsonString()

                let heights =
                    Plot.covering (columnar 2)
                    |> Plot.heights (array2D [ [ 1.0; 2.0 ]; [ 3.0; 4.0 ] ])

                Expect.equal (row 1 heights) "[3.0,1.0,3.0]" "plaquettes at y = 0, from x = -1"
                Expect.equal (row 0 (Plot.sites (array2D [ [ 0; 1 ]; [ 2; 3 ] ]))) "[0,2]" "sites at y = 0"
            }

            test "a covering of L = 64 stays small" {
                let chart = Plot.covering (columnar 64) |> Plot.heights (Array2D.zeroCreate 64 64)
                Expect.equal (traces chart).Length 3 "traces"
                Expect.isLessThan (Html.figure chart.Figure).Length 300_000 "characters"
            }

            test "bad input is refused" {
                expectRefusal [ "'order'" ] (fun () -> Plot.observable "order" (results ()))
                expectRefusal [ "'dimers'"; "not a number" ] (fun () -> Plot.observable "model" (results ()))
                expectRefusal [ "point back" ] (fun () -> Plot.covering (Array2D.zeroCreate 4 4))

                expectRefusal [ "4 by 4" ] (fun () ->
                    Plot.covering (columnar 4) |> Plot.heights (Array2D.zeroCreate 2 2))

                expectRefusal [ "outside" ] (fun () -> Plot.covering (columnar 4) |> Plot.highlight 4 0)
                expectRefusal [ "2 times" ] (fun () -> Plot.trajectory [| 0.0; 1.0 |] [| 4.0 |])
            }

            test "a report holds plotly.js once, loads nothing, and is the same in any locale" {
                let save (path: string) =
                    let charts =
                        [
                            Plot.activity (results ())
                            Plot.susceptibility (results ())
                            Plot.covering (columnar 4)
                        ]

                    Report.save
                        path
                        "Run"
                        [
                            Report.section "Results" (Report.table (results ()) :: List.map Report.chart charts)
                        ]

                let page = written save
                Expect.equal (Regex.Count(page, @"\* plotly\.js v"), Regex.Count(page, "<figure ")) (1, 3) "contents"
                Expect.equal (Regex.Count(page, "</script", RegexOptions.IgnoreCase)) 5 "no script ends early"
                Expect.isFalse (Regex.IsMatch(page, "<(script|link)[^>]* (src|href)=")) "nothing outside"
                Expect.isTrue (inForeignCulture (fun () -> written save) = page) "locale"
            }

            test "the user's text stays text" {
                let markup = "</script><blink>&lt;"

                let frame =
                    Frames.ofRows
                        []
                        [
                            [
                                "s", Cell.Number 1.0
                                markup, Cell.Number 2.0
                                "method", Cell.Text markup
                                "status", Cell.Text markup
                                "note", Cell.Text markup
                            ]
                        ]

                let chart =
                    Plot.observable markup frame
                    |> Plot.overlay markup frame
                    |> Plot.overlay markup (results ())

                let parts = [ Report.text markup; Report.table frame; Report.chart chart ]

                let page =
                    written (fun path -> Report.save path markup [ Report.section markup parts ])

                Expect.isFalse (page.Contains "<blink") "HTML"
                Expect.isFalse (page.Contains "\\u003cblink") "plotly's labels"
                Expect.equal (drawn chart |> text "layout.title") "&lt;/script&gt;&lt;blink&gt;&amp;lt;" "the title"
            }
        ]
