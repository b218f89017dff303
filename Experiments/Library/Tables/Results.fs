namespace DimerLd

open System
open System.IO
open Deedle
open DimerLd.Tables

/// Saves, loads, compares and prints tables. Bad input raises DimerLd.Core.InputException.
[<RequireQualifiedAccess>]
module Results =
    let private fileOf (path: string) : string =
        if Directory.Exists path then
            Path.Combine(path, "results.csv")
        else
            path

    /// Writes a frame as UTF-8 CSV in which doubles survive exactly. A folder stands for its results.csv.
    /// An older file is replaced only once the new one is complete.
    let save (path: string) (frame: Frame<int, string>) : unit =
        AtomicFile.writeText (fileOf path) (CsvWriter.write frame)

    /// Reads a table of up to 128 MB, separated by commas, semicolons, tabs or spaces. A folder stands for its
    /// results.csv. What could be read in two ways is refused, with the line, the value and the fix.
    let load (path: string) : Frame<int, string> = TableReader.read (fileOf path)

    /// Our k, θ and energy minus theirs at each L and s that both have, also in combined standard errors (k_sigmas and
    /// so on). Their table needs L, s and one of those three. A note names its columns that were not used.
    let compare (theirs: Frame<int, string>) (ours: Frame<int, string>) : Frame<int, string> =
        Comparison.differences theirs ours

    /// An aligned table, with values rounded to suit their errors and notes listed underneath.
    /// Of a whole frame of results or differences it shows the main columns; slice the frame to see others.
    let format (frame: Frame<int, string>) : string = Display.text Int32.MaxValue frame

    /// Writes the table of Results.format to standard output.
    let print (frame: Frame<int, string>) : unit = Console.Out.WriteLine(format frame)
