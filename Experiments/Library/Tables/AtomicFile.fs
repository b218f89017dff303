/// Files that are either the old version or the whole new one, whatever happens while they are written.
module internal DimerLd.Tables.AtomicFile

open System
open System.IO
open System.Text
open DimerLd.Core.Storage

let private destination (path: string) : FileInfo =
    if String.IsNullOrWhiteSpace path || path.Contains '\000' then
        Text.refuse "The name of the file to write is empty or not valid."

    if Directory.Exists path || Path.EndsInDirectorySeparator path then
        Text.refuse $"Cannot write {path}: it is a folder. Give the name of a file."

    let file = FileInfo path

    if isNull file.LinkTarget then
        file
    else
        FileInfo(file.ResolveLinkTarget(true).FullName)

let private create (path: string) (aside: string) : FileStream =
    try
        Disk.CreateFolder(Path.GetDirectoryName aside)
        new FileStream(aside, FileMode.CreateNew, FileAccess.Write)
    with
    | :? UnauthorizedAccessException -> Text.refuse $"Cannot write {path}: permission denied."
    | :? DirectoryNotFoundException -> Text.refuse $"Cannot write {path}: its folder cannot be made."
    | :? IOException when File.Exists(Path.GetDirectoryName aside) ->
        Text.refuse $"Cannot write {path}: its folder is a file."

/// Writes beside the file under a name of its own, then renames, so that of concurrent writers the last one wins.
/// Makes the folder if need be. A full disk is an IOException.
let write (path: string) (content: Stream -> unit) : unit =
    let file = destination path
    let aside = Path.Combine(file.DirectoryName, $".{Guid.NewGuid():N}.part")

    try
        try
            using (create path aside) (fun stream ->
                content stream
                Disk.Confirm(stream, path))
        // That is how .NET reports a limit on the size of files.
        with :? ArgumentOutOfRangeException as error when error.ParamName = "value" ->
            raise (IOException($"'{path}' is larger than the system allows.", error))

        Disk.Rename(aside, file.FullName)
    finally
        if File.Exists aside then
            File.Delete aside

/// The same for text, in UTF-8 with no byte-order mark and with Unix line ends.
let writeText (path: string) (content: TextWriter -> unit) : unit =
    write path (fun stream ->
        use writer =
            new StreamWriter(stream, UTF8Encoding false, 65536, leaveOpen = true, NewLine = "\n")

        content writer)
