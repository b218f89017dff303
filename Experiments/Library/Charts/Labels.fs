/// Plain text as plotly labels, which are read as a small dialect of HTML.
module internal DimerLd.Charts.Labels

open DimerLd.Tables

let escape (text: string) : string =
    (Text.oneLine text).Replace("&", "&amp;").Replace("<", "&lt;").Replace(">", "&gt;")

/// Plotly never breaks a line by itself.
let wrap (width: int) (text: string) : string =
    let add (lines: string list) (word: string) =
        match lines with
        | last :: earlier when last.Length + word.Length < width -> $"{last} {word}" :: earlier
        | _ -> word :: lines

    (Text.shorten 1000 text).Split ' '
    |> Array.fold add []
    |> List.rev
    |> List.map escape
    |> String.concat "<br>"
