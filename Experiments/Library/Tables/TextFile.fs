/// Reads a user's text file, and never guesses a code page.
module internal DimerLd.Tables.TextFile

open System
open System.IO
open System.Text

[<Literal>]
let MaxMegabytes = 128

let private bytesOf (path: string) : byte array =
    let limit = int64 MaxMegabytes <<< 20

    let check (length: int64) =
        if length > limit then
            Text.refuse $"{path} is larger than {MaxMegabytes} MB, the limit for a table."

    try
        use file =
            new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite ||| FileShare.Delete)

        if file.CanSeek then
            check file.Length

        // A pipe does not tell its length.
        use bytes = new MemoryStream()
        let buffer = Array.zeroCreate<byte> 65536
        let mutable count = file.Read(buffer, 0, buffer.Length)

        while count > 0 do
            check (bytes.Length + int64 count)
            bytes.Write(buffer, 0, count)
            count <- file.Read(buffer, 0, buffer.Length)

        bytes.ToArray()
    with
    | :? FileNotFoundException
    | :? DirectoryNotFoundException -> Text.refuse $"{path} does not exist."
    | :? ArgumentException -> Text.refuse "The name of the table to read is empty or not valid."
    | :? IOException
    | :? UnauthorizedAccessException as error -> Text.refuse $"Cannot read {path}: {error.Message}"

// UTF-32 comes first, since its mark starts like that of UTF-16.
let private marked: Encoding list =
    [
        UTF32Encoding(false, true, true)
        UTF32Encoding(true, true, true)
        UnicodeEncoding(false, true, true)
        UnicodeEncoding(true, true, true)
        UTF8Encoding(true, true)
    ]

/// The encoding and the length of its mark.
let private encodingOf (bytes: byte array) : Encoding * int =
    let startsWith (prefix: byte array) =
        Array.truncate prefix.Length bytes = prefix

    match marked |> List.tryFind (fun encoding -> startsWith (encoding.GetPreamble())) with
    | Some encoding -> encoding, encoding.GetPreamble().Length
    | None ->
        match Array.truncate 4 bytes |> Array.map ((=) 0uy) with
        | [| false; true; false; true |] -> UnicodeEncoding(false, false, true), 0
        | [| true; false; true; false |] -> UnicodeEncoding(true, false, true), 0
        | _ -> UTF8Encoding(false, true), 0

let read (path: string) : string =
    let bytes = bytesOf path

    match Array.truncate 4 bytes with
    | [| 0x50uy; 0x4Buy; 3uy; 4uy |]
    | [| 0xD0uy; 0xCFuy; 0x11uy; 0xE0uy |] ->
        Text.refuse $"{path} is a workbook or an archive, not text. Save the sheet as CSV UTF-8."
    | _ -> ()

    let encoding, start = encodingOf bytes

    try
        encoding.GetString(bytes, start, bytes.Length - start)
    with :? DecoderFallbackException as error ->
        let lenient = Encoding.GetEncoding encoding.CodePage

        let before =
            lenient.GetString(bytes, start, Math.Clamp(error.Index, 0, bytes.Length - start))

        let lines = before.Split([| "\r\n"; "\r"; "\n" |], StringSplitOptions.None)
        let last = Array.last lines

        Text.refuse (
            $"{path}, line {lines.Length}: byte 0x{Convert.ToHexString error.BytesUnknown} after "
            + $"{Text.quote last[max 0 (last.Length - 20) ..]} is not valid {encoding.WebName.ToUpperInvariant()}, "
            + "and the file does not say its encoding. Save it as UTF-8."
        )
