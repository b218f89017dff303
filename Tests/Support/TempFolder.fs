namespace DimerLd.Tests.Support

open System
open System.IO

/// An empty folder that is deleted on disposal. Its name has a space and an accent, as users' folders do.
type TempFolder() =
    let folder = Directory.CreateTempSubdirectory "dimerld tést "

    member _.Path: string = folder.FullName

    /// The full path of an entry in the folder, which need not exist.
    member _.File(name: string) : string = Path.Combine(folder.FullName, name)

    /// Writes a text file, with any folders on the way, and returns its full path.
    member this.Write(name: string, text: string) : string =
        let path = this.File name
        Directory.CreateDirectory(Path.GetDirectoryName path) |> ignore
        File.WriteAllText(path, text)
        path

    interface IDisposable with
        member _.Dispose() : unit = folder.Delete(recursive = true)
