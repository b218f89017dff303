/// Finds the separator and the line that names the columns.
module internal DimerLd.Tables.Header

open System.Text.RegularExpressions
open DimerLd.Tables.Records

let integerColumns: string list = [ "L"; "round" ]

let textColumns: string list = [ "model"; "method"; "status"; "note"; "branch" ]

let numberColumns: string list =
    [ for name in [ "theta"; "k"; "chi"; "rate"; "energy"; "columnar"; "plaquette" ] do
          name
          name + "_err"
      yield! [ "s"; "seconds"; "learn_seconds"; "acceptance"; "rhat"; "ess"; "var_lambda"; "theta_bound" ]
      yield! [ "train_loss"; "test_loss"; "train_accuracy"; "test_accuracy" ] ]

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
    let written = header.Fields |> Array.map (fun field -> CsvWriter.unguard field.Value)

    written
    |> Array.map (fun name ->
        match tryStandard name with
        | Some ours when not (Array.contains ours written) -> ours
        | _ -> name)

let private filled (record: Record) : Field array =
    record.Fields |> Array.filter (fun field -> field.Value <> "")

let private countNumbers (record: Record) : int =
    record.Fields |> Array.filter (fun field -> Numerals.isNumber field.Value) |> Array.length

/// The number of fields up to the last one that holds anything.
let width (record: Record) : int =
    1 + (record.Fields |> Array.findIndexBack (fun field -> field.Value <> ""))

let private couldBeHeader (record: Record) (above: Record array) : bool =
    let isData (other: Record) =
        not other.Comment && width other >= width record && 2 * countNumbers other > (filled other).Length

    filled record |> Array.forall (fun field -> field.Quoted || not (Numerals.isNumber field.Value))
    && not (Array.exists isData above)

/// Higher is likelier. Titles and comments can mention L, s and k too, so the row below has a say.
let private likelihood (record: Record) (below: Record option) =
    let known = filled record |> Array.choose (fun field -> tryStandard field.Value) |> Array.length

    let fits =
        below
        |> Option.exists (fun row -> width record > 1 && width row <= record.Fields.Length && width record <= row.Fields.Length)

    let familiar = known > 1 && (fits || 2 * known > (filled record).Length)
    let numbers = below |> Option.map countNumbers |> Option.defaultValue 0
    familiar, fits, known, numbers, not record.Comment, (if record.Comment then record.Line else -record.Line)

/// How many lines that are not empty are searched for the header.
[<Literal>]
let SearchDepth = 200

let private declaration = Regex("""\A"?sep=([^\r\n])"?[,;\t ]*(\r|\n|\z)""", RegexOptions.IgnoreCase)

/// The separator and the header, unless no line looks like one.
let tryFind (text: string) : (char * Record) option =
    let declared = declaration.Match text

    let candidates =
        [ for separator in (if declared.Success then declared.Groups[1].Value else ",;\t ") do
              let records =
                  read separator text
                  |> Seq.filter (fun record -> not declared.Success || record.Line > 1)
                  |> Seq.truncate SearchDepth
                  |> Array.ofSeq

              for index, record in Array.indexed records do
                  let below = records[index + 1 ..] |> Array.tryFind (fun row -> not row.Comment)

                  if couldBeHeader record records[.. index - 1] then
                      likelihood record below, (separator, record) ]

    if candidates.IsEmpty then None else Some(candidates |> List.maxBy fst |> snd)
