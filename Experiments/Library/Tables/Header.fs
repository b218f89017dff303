/// Finds the separator and the line that names the columns.
module internal DimerLd.Tables.Header

open System.Text.RegularExpressions
open DimerLd.Tables.Records

let integerColumns: string list = [ "L"; "round" ]

let textColumns: string list = [ "model"; "method"; "status"; "note"; "branch" ]

let numberColumns: string list =
    [
        for name in [ "theta"; "k"; "chi"; "rate"; "energy"; "columnar"; "plaquette" ] do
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

/// Our name for a column, however it is spelled: K Error is k_err, and θ(s) is theta.
let private tryStandard (name: string) : string option =
    let words = Regex.Replace(name.Trim().ToLowerInvariant(), @"[\s\-]+", "_")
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
    Numerals.isNumber field.Value || Numerals.isBlank field.Value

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

let private couldBeHeader (record: Record) (above: Record array) : bool =
    filled record
    |> Array.forall (fun field -> field.Quoted || not (Numerals.isNumber field.Value))
    && above
       |> Array.forall (fun other -> other.Comment || width other < width record || not (isData other))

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
    familiar, fits, known, valuesBelow, not record.Comment, separator <> ' ', width record, place

let private candidates (separator: char) (records: Record array) =
    let values =
        records |> Array.map (fun row -> if row.Comment then 0 else countValues row)

    [
        for index, record in Array.indexed records do
            if couldBeHeader record records[.. index - 1] then
                let next = records[index + 1 ..] |> Array.tryFind (fun row -> not row.Comment)
                likelihood separator record next (Array.fold max 0 values[index + 1 ..]), record
    ]

/// How many lines that are not empty are searched for the header.
[<Literal>]
let private SearchDepth = 200

let private declaration =
    Regex("""\A"?sep=([^\r\n])"?[,;\t ]*(\r|\n|\z)""", RegexOptions.IgnoreCase)

/// The separator and the header, unless no line looks like one.
let tryFind (text: string) : (char * Record) option =
    let declared = declaration.Match text

    let separators =
        if declared.Success then
            declared.Groups[1].Value
        else
            ",;\t "

    let top (separator: char) =
        read separator text
        |> Seq.filter (fun record -> not declared.Success || record.Line > 1)
        |> Seq.truncate SearchDepth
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

    if all.IsEmpty then
        None
    else
        Some(all |> List.maxBy fst |> snd)
