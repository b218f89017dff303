/// Restores and builds this checkout. Every script compiles this file as it starts, so it stays small.
module internal Checkout

open System
open System.Diagnostics
open System.IO

let root: string = Path.GetFullPath(Path.Combine(__SOURCE_DIRECTORY__, "..", ".."))

let private stamp = Path.Combine(root, ".build", "stamp")

/// Runs a program to its end and returns what it printed. Fails with that output unless it succeeds.
let capture (folder: string) (program: string) (arguments: string list) : string =
    let start = ProcessStartInfo(program, arguments, WorkingDirectory = folder)
    start.RedirectStandardInput <- true
    start.RedirectStandardOutput <- true
    start.RedirectStandardError <- true
    start.StandardOutputEncoding <- Text.Encoding.UTF8
    use child = Process.Start start
    child.StandardInput.Close()
    let errors = child.StandardError.ReadToEndAsync()
    let output = child.StandardOutput.ReadToEnd() + errors.Result
    child.WaitForExit()

    if child.ExitCode <> 0 then
        failwith (String.Join(" ", program :: arguments) + " failed:\n" + output)

    output

let dotnet (arguments: string list) : unit =
    capture root "dotnet" arguments |> ignore

/// Restores Paket and the other tools, and points Paket at the user's own feed, which may be a cluster's mirror.
let restoreTools () : unit =
    if String.IsNullOrEmpty(Environment.GetEnvironmentVariable "NUGET_SOURCE") then
        let feeds = capture root "dotnet" [ "nuget"; "list"; "source"; "--format"; "short" ]
        // A line is "E <address>" for an enabled feed, with further letters for machine-wide ones.
        let enabled = Text.RegularExpressions.Regex.Match(feeds, @"(?m)^E[A-Z]? (.+?)\s*$")

        if not enabled.Success then
            failwith "No NuGet feed is enabled. Add one with 'dotnet nuget add source', or set NUGET_SOURCE."

        Environment.SetEnvironmentVariable("NUGET_SOURCE", enabled.Groups[1].Value)

    dotnet [ "tool"; "restore" ]

/// Every source of the library with its time of change, so that deleted and older files count as changes too.
let private fingerprint () =
    let lines = ResizeArray<string>()

    let add (file: string) =
        lines.Add(
            Path.GetRelativePath(root, file)
            + " "
            + File.GetLastWriteTimeUtc(file).ToString "O"
        )

    let rec addFolder (folder: string) =
        for entry in Directory.GetFileSystemEntries folder do
            match Path.GetFileName entry with
            | "bin"
            | "obj" -> ()
            | name when name.StartsWith '.' -> ()
            | _ when Directory.Exists entry -> addFolder entry
            | _ -> add entry

    addFolder (Path.Combine(root, "Core"))
    addFolder (Path.Combine(root, "Experiments", "Library"))
    add (Path.Combine(root, "Directory.Build.props"))
    add (Path.Combine(root, "paket.lock"))
    lines.Sort StringComparer.Ordinal
    String.Join("\n", lines)

let private isBuilt () =
    try
        File.ReadAllText stamp = fingerprint ()
        && File.Exists(Path.Combine(root, "Experiments/Library/bin/Release/net10.0/DimerLd.dll"))
    with :? IOException ->
        false

/// Waits for the build lock. The system releases it when its holder dies, so it never goes stale.
let private acquireLock () =
    let path =
        Path.Combine(Directory.CreateDirectory(Path.GetDirectoryName stamp).FullName, "lock")

    let mutable held = null

    while isNull held do
        try
            held <- File.Open(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.None)
        // "In use" on Linux, macOS and Windows. Waiting would not cure other errors, such as a read-only disk.
        with :? IOException as error when List.contains (error.HResult &&& 0xFFFF) [ 11; 35; 32 ] ->
            Threading.Thread.Sleep 200

    held

let private buildAndStamp (arguments: string list) =
    let sources = fingerprint ()
    File.Delete stamp
    restoreTools ()
    dotnet [ "paket"; "restore" ]
    // A build server that stayed behind would keep mpirun and batch systems waiting.
    dotnet (
        "build"
        :: "--configuration"
        :: "Release"
        :: "--disable-build-servers"
        :: arguments
    )

    File.WriteAllText(stamp, sources)

/// Builds the whole solution.
let buildAll () : unit =
    use _ = acquireLock ()
    buildAndStamp [ "DimerLd.sln" ]

/// Builds the library if its sources changed. Of many processes that start together, one builds and the rest wait.
let ensureLibrary () : unit =
    if not (isBuilt ()) then
        use _ = acquireLock ()

        if not (isBuilt ()) then
            Console.WriteLine "Building DimerLd. The first time, this downloads its packages and takes a few minutes."
            buildAndStamp [ "Experiments/Library/DimerLd.fsproj"; "-p:RunAnalyzers=false" ]
