/// Builds frames whose columns have real types: int, float, bool or string.
module internal DimerLd.Tables.Frames

open System.Collections.Generic
open Deedle

let private series (choose: Cell -> 'T option) (cells: Cell array) : ISeries<int> =
    cells
    |> Array.mapi (fun row cell -> row, choose cell)
    |> Series.ofOptionalObservations
    :> ISeries<int>

/// The narrowest type that holds every cell.
let private typed (cells: Cell array) : ISeries<int> =
    let present = cells |> Array.filter (fun cell -> not cell.IsMissing)

    if present.Length > 0 && present |> Array.forall _.IsInteger then
        cells
        |> series (function
            | Cell.Integer integer -> Some integer
            | _ -> None)
    elif present |> Array.forall (fun cell -> cell.IsInteger || cell.IsNumber) then
        cells |> series Cell.tryNumber
    elif present |> Array.forall _.IsFlag then
        cells
        |> series (function
            | Cell.Flag flag -> Some flag
            | _ -> None)
    else
        cells
        |> series (fun cell -> if cell.IsMissing then None else Some(Cell.text cell))

/// Columns of equal length, with rows numbered from 0.
let ofColumns (columns: (string * Cell array) list) : Frame<int, string> =
    FsiPrinter.install ()

    if columns |> List.distinctBy (snd >> Array.length) |> List.length > 1 then
        invalidArg (nameof columns) "The columns differ in length."

    Frame(List.map fst columns, List.map (snd >> typed) columns)

/// The leading columns come first, even with no rows, and the others in order of appearance.
/// A cell that a row does not name is missing.
let ofRows (leading: string list) (rows: (string * Cell) list seq) : Frame<int, string> =
    let rows = Array.ofSeq rows
    let columns = OrderedDictionary<string, Cell array>()

    for name in Seq.append leading (rows |> Seq.collect (List.map fst)) do
        if not (columns.ContainsKey name) then
            columns.Add(name, Array.create rows.Length Cell.Missing)

    for index, row in Array.indexed rows do
        for name, cell in row do
            columns[name][index] <- cell

    ofColumns [ for column in columns -> column.Key, column.Value ]
