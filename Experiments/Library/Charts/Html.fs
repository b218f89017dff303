/// Pages that need nothing outside their own file.
module internal DimerLd.Charts.Html

open System.IO
open System.Net
open System.Reflection
open Deedle
open DimerLd.Tables

/// More rows than anyone reads, and few enough for a browser.
[<Literal>]
let private MaxRows = 2000

let private resource (name: string) : string =
    use reader =
        new StreamReader(Assembly.GetExecutingAssembly().GetManifestResourceStream name)

    reader.ReadToEnd()

let element (tag: string) (text: string) : string =
    $"<{tag}>{WebUtility.HtmlEncode text}</{tag}>"

let figure (figure: Figure) : string =
    let drawn = Drawing.draw figure
    let kind = if drawn.Narrow then "narrow" else "wide"

    let caption =
        if drawn.Remarks.IsEmpty then
            ""
        else
            element "figcaption" (String.concat " " drawn.Remarks)

    $"<figure class=\"{kind}\"><div style=\"height:{drawn.Height}px\"></div>"
    + $"<script type=\"application/json\">{drawn.Json}</script>{caption}</figure>"

let table (frame: Frame<int, string>) : string =
    let laidOut = Display.layOut MaxRows frame

    let cells (column: Display.Column) =
        let cell (tag: string) (text: string) =
            let kind = if column.Numeric then " class=\"number\"" else ""
            $"<{tag}{kind}>{WebUtility.HtmlEncode text}</{tag}>"

        let entries =
            if column.Numeric then
                Display.alignPoints column.Entries
            else
                column.Entries

        Array.append [| cell "th" column.Name |] (Array.map (cell "td") entries)

    [
        "<div class=\"table\"><table>"
        for row in laidOut.Columns |> List.map cells |> Array.transpose do
            "<tr>" + String.concat "" row + "</tr>"
        "</table></div>"
        for note in laidOut.Footnotes do
            element "small" note
    ]
    |> String.concat "\n"

/// The body is HTML already. plotly.js goes in once, and only when there is a chart.
let save (path: string) (title: string) (body: string list) : unit =
    AtomicFile.writeText path (fun page ->
        page.WriteLine "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">"
        page.WriteLine "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">"
        page.WriteLine(element "title" title)
        page.WriteLine("<style>\n" + resource "DimerLd.page.css" + "</style>\n</head>\n<body>")

        for part in body do
            page.WriteLine part

        if
            body
            |> List.exists (fun part -> part.StartsWith("<figure", System.StringComparison.Ordinal))
        then
            page.WriteLine "<details><summary>Charts by plotly.js: licences</summary>"

            for notice in [ "DimerLd.plotly.LICENSE.txt"; "DimerLd.plotly.bundled.txt" ] do
                page.WriteLine(element "pre" (resource notice))

            page.WriteLine "</details>"

            for script in [ "DimerLd.plotly.min.js"; "DimerLd.page.js" ] do
                page.WriteLine("<script>\n" + resource script + "\n</script>")

        page.WriteLine "</body>\n</html>")
