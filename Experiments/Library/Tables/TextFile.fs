/// Reads a user's text file: UTF-8, or what its byte-order mark says.
module internal DimerLd.Tables.TextFile

open System
open System.IO
open System.Text

[<Literal>]
let MaxMegabytes = 128

let refuseAsNotText (path: string) : 'T =
    Text.refuse $"{path} is not UTF-8 text. If it is a workbook, or text in another encoding, save it as CSV UTF-8."

let read (path: string) : string =
    try
        // A spreadsheet or a running sweep may have the file open.
        let shared = FileStreamOptions(Share = (FileShare.ReadWrite ||| FileShare.Delete))
        use reader = new StreamReader(path, UTF8Encoding(true, true), true, shared)

        if
            reader.BaseStream.CanSeek
            && reader.BaseStream.Length > (int64 MaxMegabytes <<< 20)
        then
            Text.refuse $"{path} is larger than {MaxMegabytes} MB, the limit for a table."

        reader.ReadToEnd()
    with
    | :? FileNotFoundException
    | :? DirectoryNotFoundException -> Text.refuse $"{path} does not exist."
    | :? DecoderFallbackException -> refuseAsNotText path
    | :? ArgumentException -> Text.refuse "The name of the table to read is empty or not valid."
    | :? IOException
    | :? UnauthorizedAccessException as error -> Text.refuse $"Cannot read {path}: {error.Message}"
