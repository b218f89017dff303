/// Finds the separator and the line that names the columns.
module internal DimerLd.Tables.Header

open System.Text.RegularExpressions
open DimerLd.Tables.Records

let integerColumns: string list = [ "L"; "round" ]

let textColumns: string list = [ "model"; "method"; "status"; "note"; "branch" ]

/// The columns that have errors.
let quantities: string list =
    [ "theta"; "k"; "chi"; "rate"; "energy"; "columnar"; "plaquette" ]

let numberColumns: string list =
    [
        for name in quantities do
            name
            name + "_err"
        yield!
            [
                "s"
                "seconds"
                "learn_seconds"
                "acceptance"
                "rhat"
                "ess"
                "var_lambda"
                "theta_bound"
            ]
        yield! [ "train_loss"; "test_loss"; "train_accuracy"; "test_accuracy" ]
    ]

let private standard =
    integerColumns @ textColumns @ numberColumns
    |> List.map (fun name -> name.ToLowerInvariant(), name)
    |> Map.ofList

/// Our name for a column, however it is spelled: K Error is k_err, θ(s) is theta, and k ± dk is k.
let private tryStandard (name: string) : string option =
    let value = Regex.Replace(name, $@"(?<=\S)\s*{Measured.PlusMinus}\s*\S.*", "")
    let words = Regex.Replace(value.Trim().ToLowerInvariant(), @"[\s\-]+", "_")
    standard.TryFind(words.Replace("θ", "theta").Replace("χ", "chi").Replace("(s)", "").Replace("_error", "_err"))

/// The names of the columns. Beside a column s, a column S is something else and keeps its name.
let names (header: Record) : string array =
    let written =
        header.Fields |> Array.map (fun field -> CsvWriter.unguard field.Value)

    written
    |> Array.map (fun name ->
        match tryStandard name with
        | Some ours when not (Array.contains ours written) -> ours
        | _ -> name)

let private filled (record: Record) : Field array =
    record.Fields |> Array.filter (fun field -> field.Value <> "")

let private isValue (field: Field) : bool =
    Numerals.isNumber field.Value
    || Numerals.isBlank field.Value
    || (Measured.trySplit field.Value).IsSome

let private countValues (record: Record) : int =
    filled record |> Array.filter isValue |> Array.length

/// The number of fields up to the last one that holds anything.
let width (record: Record) : int =
    1 + (record.Fields |> Array.findIndexBack (fun field -> field.Value <> ""))

/// Quotes are how a header says that 6 is a name.
let private isData (record: Record) : bool =
    let bare =
        filled record |> Array.filter (fun field -> not field.Quoted && isValue field)

    2 * bare.Length > (filled record).Length

let private couldBeHeader (record: Record) (widestDataAbove: int) : bool =
    filled record
    |> Array.forall (fun field -> field.Quoted || not (Numerals.isNumber field.Value))
    && widestDataAbove < width record

/// Whether a comment between the rows names the columns anew, and not as the header does.
let isContradictedBy (header: Record) (comment: Record) : bool =
    let standardised (name: string) = defaultArg (tryStandard name) name
    let ours = filled header |> Array.map (_.Value >> standardised)
    let fields = filled comment |> Array.map _.Value

    // A comment need not use the table's separator.
    [ fields; Regex.Split(String.concat " " fields, @"[\s,;]+") ]
    |> List.map (Array.map standardised)
    |> List.exists (fun theirs ->
        let known =
            theirs
            |> Array.filter (fun name -> (tryStandard name).IsSome || Array.contains name ours)

        theirs.Length = ours.Length
        && theirs <> ours
        && known.Length >= max 2 (theirs.Length - 1)
        && not (theirs |> Array.exists (fun name -> name = "=" || Numerals.isNumber name)))

/// Higher is likelier. Titles and comments can mention L, s and k too, so the rows below have a say.
let private likelihood (separator: char) (record: Record) (next: Record option) (valuesBelow: int) =
    let known =
        filled record
        |> Array.choose (fun field -> tryStandard field.Value)
        |> Array.length

    let fits =
        next
        |> Option.exists (fun row ->
            width record > 1
            && width row <= record.Fields.Length
            && width record <= row.Fields.Length)

    let familiar = known > 1 && (fits || 2 * known > (filled record).Length)
    let place = if record.Comment then record.Line else -record.Line
    // Split at its spaces too, text between tabs could pass for further values.
    familiar,
    fits,
    (known, fits && separator = '\t'),
    valuesBelow,
    not record.Comment,
    separator <> ' ',
    width record,
    place

let private candidates (separator: char) (records: Record array) =
    let ofRows (measure: Record -> int) (row: Record) = if row.Comment then 0 else measure row
    let dataWidth (row: Record) = if isData row then width row else 0
    let widestAbove = records |> Array.map (ofRows dataWidth) |> Array.scan max 0
    let valuesFrom = Array.scanBack (ofRows countValues >> max) records 0

    let rowFrom =
        Array.scanBack (fun (row: Record) next -> if row.Comment then next else Some row) records None

    [
        for index, record in Array.indexed records do
            if couldBeHeader record widestAbove[index] then
                likelihood separator record rowFrom[index + 1] valuesFrom[index + 1], record
    ]

/// How many lines that are not empty are searched for the header at first.
[<Literal>]
let private UsualDepth = 200

/// How many are searched when those hold no row of numbers below a familiar header.
[<Literal>]
let SearchDepth = 10_000

let private declaration =
    Regex("""\A"?sep=([\t !#-~])"?[,;\t ]*(\r|\n|\z)""", RegexOptions.IgnoreCase)

let private search (depth: int) (text: string) =
    let declared = declaration.Match text

    let separators =
        if declared.Success then
            declared.Groups[1].Value
        else
            ",;\t "

    let top (separator: char) =
        read separator text
        |> Seq.filter (fun record -> not declared.Success || record.Line > 1)
        |> Seq.truncate depth
        |> Array.ofSeq

    let readings = [ for separator in separators -> separator, top separator ]

    // With the wrong separator, a row of numbers looks like one long name.
    let dataLines =
        readings |> Seq.collect snd |> Seq.filter isData |> Seq.map _.Line |> Set.ofSeq

    let all =
        [
            for separator, records in readings do
                for rank, record in candidates separator records do
                    if not (dataLines.Contains record.Line) then
                        rank, (separator, record)
        ]

    let best = if all.IsEmpty then None else Some(List.maxBy fst all)

    let isFamiliar =
        best |> Option.exists (fun ((familiar, _, _, _, _, _, _, _), _) -> familiar)

    let hasRows =
        readings
        |> Seq.collect snd
        |> Seq.exists (fun row -> not row.Comment && isData row)

    let isWhole = readings |> List.forall (fun (_, records) -> records.Length < depth)

    {|
        Best = Option.map snd best
        IsSure = isWhole || (isFamiliar && hasRows)
        HasRows = hasRows
    |}

/// The separator and the header, unless no line looks like one.
let tryFind (text: string) : (char * Record) option =
    match search UsualDepth text with
    | near when near.IsSure -> near.Best
    | _ ->
        let far = search SearchDepth text

        // A preamble that outlasts the search would pass for a table of words, with its first line as the header.
        far.Best
        |> Option.filter (fun (_, header) -> far.IsSure || far.HasRows || not (header.Comment || width header = 1))
