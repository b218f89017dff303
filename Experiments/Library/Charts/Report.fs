namespace DimerLd

open Deedle
open DimerLd.Charts

/// A piece of a report, made by the functions of Report.
[<Sealed>]
type ReportPart internal (html: string list) =
    member internal _.Html: string list = html

/// Text, charts and tables as one HTML file that works offline. All text is plain, never markup.
[<RequireQualifiedAccess>]
module Report =
    /// A paragraph. Line breaks are kept.
    let text (paragraph: string) : ReportPart =
        ReportPart [ Html.element "p" paragraph ]

    /// A chart. Small pictures that follow each other stand side by side.
    let chart (chart: Chart) : ReportPart = ReportPart [ Html.figure chart.Figure ]

    /// A table as Results.format shows it, up to 2,000 rows.
    let table (frame: Frame<int, string>) : ReportPart = ReportPart [ Html.table frame ]

    /// Parts under a heading.
    let section (heading: string) (parts: ReportPart list) : ReportPart =
        ReportPart(
            Html.element "h2" heading
            :: List.collect (fun (part: ReportPart) -> part.Html) parts
        )

    /// Writes the parts under a title. An older file is replaced only once the new one is complete.
    let save (path: string) (title: string) (parts: ReportPart list) : unit =
        Html.save
            path
            title
            (Html.element "h1" title
             :: List.collect (fun (part: ReportPart) -> part.Html) parts)
