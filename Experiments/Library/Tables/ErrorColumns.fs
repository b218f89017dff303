/// Finds the errors of DimerLd's quantities, however a table gives them, and puts them in the columns NAME_err.
module internal DimerLd.Tables.ErrorColumns

open System.Text.RegularExpressions
open DimerLd.Tables.ColumnReader

// "std" and "sd" are left out, since they may be the spread of the samples.
let private word =
    "(?:err|error|errorbar|stderr|stderror|standarderror|se|sem|sigma|σ|unc|uncertainty|±|\\+/|pm)"

let private squeezed (name: string) : string =
    Regex.Replace(name.ToLowerInvariant().Replace("(s)", ""), @"[\s_.\-()\[\]{}$\\]", "")
    |> _.Replace("θ", "theta").Replace("χ", "chi")

let private isErrorOf (quantity: string) (previous: string) (column: RawColumn) : bool =
    let alone = if previous = quantity then $"|{word}" else ""

    Regex.IsMatch(squeezed column.Name, $"^(?:(?:d|delta|δ|∆|{word}(?:of|on|in)?){quantity}|{quantity}{word}{alone})$")
    && column.Values
       |> Array.forall (fun value -> Numerals.isBlank value || Numerals.isNumber value)

let private has (name: string) (columns: RawColumn list) : bool =
    columns |> List.exists (fun column -> column.Name = name)

let private rename (columns: RawColumn list) (quantity: string) : RawColumn list =
    let errors = quantity + "_err"

    let found =
        List.zip (List.take columns.Length ("" :: List.map _.Name columns)) columns
        |> List.tryFindIndex (fun (previous, column) -> isErrorOf quantity previous column)

    match found with
    | Some index when has quantity columns && not (has errors columns) ->
        columns |> List.updateAt index { columns[index] with Name = errors }
    | _ -> columns

let private split (table: RawTable) (column: RawColumn) : RawColumn list =
    let isMeasured (value: string) =
        not (Numerals.isNumber value) && (Measured.trySplit value).IsSome

    let errors = column.Name + "_err"

    let first =
        if List.contains column.Name Header.quantities then
            Array.tryFindIndex isMeasured column.Values
        else
            None

    match first with
    | None -> [ column ]
    | Some row when has errors table.Columns ->
        let value = Text.quote column.Values[row]

        Text.refuse
            $"{table.Path}, line {table.Lines[row]}: {value} has an error, and so has column {errors}. Keep one."
    | Some _ ->
        let values, sizes =
            column.Values
            |> Array.map (fun value -> defaultArg (Measured.trySplit value) (value, ""))
            |> Array.unzip

        [ { column with Values = values }; { Name = errors; Values = sizes } ]

/// Gives columns such as dk, or an "error" that follows k, our name for them.
let named (columns: RawColumn list) : RawColumn list =
    List.fold rename columns Header.quantities

/// Makes two columns of one that holds values such as 0.1648(4).
let separated (table: RawTable) : RawTable =
    { table with
        Columns = List.collect (split table) table.Columns
    }
