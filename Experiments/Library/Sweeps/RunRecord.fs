/// The record of a command, from which it can be repeated.
module internal DimerLd.RunRecord

open System
open System.IO
open System.Runtime.InteropServices
open System.Text.Json.Nodes
open System.Text.RegularExpressions
open DimerLd.Core.Running

let private mostModels = 100

let commit () : string =
    Provenance.CommitOf typeof<Sweep>.Assembly

/// A word as a POSIX shell reads it.
let private quoted (word: string) : string =
    if Regex.IsMatch(word, @"\A[A-Za-z0-9_@%+=:,./\-]+\z") then
        word
    else
        "'" + word.Replace("'", @"'\''") + "'"

let private isScript (word: string) : bool =
    word.EndsWith(".fsx", StringComparison.OrdinalIgnoreCase) && File.Exists word

/// The command that started a process, with full paths for the files that it reads.
let command (started: string list) : string list =
    let program =
        match Path.GetFileName started.Head with
        | "fsi.dll" -> [ "dotnet"; "fsi" ]
        | "DimerLd.Tool.dll" -> [ "dimerld" ]
        | _ -> [ "dotnet"; started.Head ]

    let full (before: string, word: string) =
        let isInput (flag: string) (file: string) =
            (flag = "--guide" || flag = "--compare") && File.Exists file

        match word.Split('=', 2) with
        | [| flag; file |] when isInput flag file -> flag + "=" + Path.GetFullPath file
        | _ when isScript word || isInput before word -> Path.GetFullPath word
        | _ -> word

    // The command dotnet adds this flag of its own.
    program
    @ (List.pairwise started
       |> List.map full
       |> List.filter (fun word -> not (word.StartsWith("--preferreduilang", StringComparison.Ordinal))))

let private texts (lines: string seq) : JsonNode =
    JsonArray [| for line in lines -> JsonValue.Create line :> JsonNode |]

let private rules (setups: Setup list) : JsonNode =
    let models = JsonObject()

    for setup in
        setups
        |> List.distinctBy (_.Sweep >> SweepText.parameters)
        |> List.truncate mostModels do
        let size = setup.Sweep.Sizes.Head
        let name = $"{setup.Sweep.Model.Name} {SweepText.parameters setup.Sweep}".Trim()
        models[$"{name} at L = {SweepText.integer size}"] <- texts (RuleText.Of(setup.Variant.ModelAt size))

    models

/// The notes are further settings of the run, such as its threads.
let write (folder: SweepFolder) (sweep: SweepFields) (notes: (string * string) list) : unit =
    let words = command (List.ofArray (Environment.GetCommandLineArgs()))
    let record = JsonObject()
    record["format"] <- JsonValue.Create 3

    for name, value in
        [
            "command", words |> List.map quoted |> String.concat " "
            "directory", Environment.CurrentDirectory
            "version", Provenance.Version
            "commit", commit ()
            yield! SweepText.all sweep
            yield! notes
            "runtime", RuntimeInformation.FrameworkDescription
            "system", RuntimeInformation.OSDescription
            "hardware", Provenance.Hardware()
        ] do
        record[name] <- JsonValue.Create value

    record["rules"] <- rules folder.Asked

    // The script may be edited before anyone repeats the run.
    for script in Option.toList (List.tryFind isScript words) do
        record["script"] <- texts (File.ReadLines script)

    let runs = Path.Combine(folder.Path, "runs")

    let name =
        FormattableString.Invariant $"{DateTime.UtcNow:``yyyyMMdd-HHmmss``}-{Guid.NewGuid().ToString()[..7]}.json"

    Core.Storage.Disk.CreateFolder runs
    JsonFile.Write(Path.Combine(runs, name), record)
