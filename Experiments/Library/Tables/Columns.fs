/// Reads the columns of a frame. A name matches exactly or, failing that, in any letter case.
module internal DimerLd.Tables.Columns

open Deedle

let names (frame: Frame<int, string>) : string list = List.ofSeq frame.ColumnKeys

let tryFind (name: string) (frame: Frame<int, string>) : string option =
    let all = names frame

    List.tryFind ((=) name) all
    |> Option.orElseWith (fun () -> List.tryFind (Text.same name) all)

let has (name: string) (frame: Frame<int, string>) : bool = (tryFind name frame).IsSome

/// Refuses a frame that lacks any of the columns. The subject starts the message, as in "The table".
let require (subject: string) (wanted: string list) (frame: Frame<int, string>) : unit =
    match wanted |> List.filter (fun name -> not (has name frame)) with
    | [] -> ()
    | missing ->
        let listed = List.map Text.quote >> String.concat ", "

        let present =
            match names frame with
            | [] -> "It has no columns at all."
            | all -> $"Its columns are {Text.shorten 400 (listed all)}."

        Text.refuse $"{subject} has no column {listed missing}. {present}"

/// A column that the frame lacks reads as missing values, here and below.
let cells (name: string) (frame: Frame<int, string>) : Cell array =
    match tryFind name frame with
    | None -> Array.create frame.RowCount Cell.Missing
    | Some key ->
        frame.GetColumn<obj> key
        |> Series.valuesAll
        |> Seq.map (Option.toObj >> Cell.ofObject)
        |> Array.ofSeq

let texts (name: string) (frame: Frame<int, string>) : string array = cells name frame |> Array.map Cell.text

let numbers (name: string) (frame: Frame<int, string>) : float array =
    cells name frame
    |> Array.map (fun cell ->
        Cell.tryNumber cell
        |> Option.defaultWith (fun () ->
            Text.refuse $"Column {Text.quote name} holds {Text.quote (Cell.text cell)}, which is not a number."))

/// The standard errors of a column, NaN where there are none.
let errors (name: string) (frame: Frame<int, string>) : float array =
    // An observable S with no errors of its own must not take those of s, nor s those of S.
    let other =
        names frame |> List.exists (fun key -> key <> name && Text.same key name)

    let exact = names frame |> List.contains (name + "_err")

    if other && not exact && List.contains name (names frame) then
        Array.create frame.RowCount nan
    else
        numbers (name + "_err") frame
