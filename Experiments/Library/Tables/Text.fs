/// Text from the user, made fit for messages.
module internal DimerLd.Tables.Text

open System
open System.Text.RegularExpressions
open DimerLd.Core

/// Control characters would break a line or drive the terminal.
let oneLine (text: string) : string =
    Regex.Replace(text, @"[\p{Cc}\u2028\u2029]+", " ")

let shorten (length: int) (text: string) : string =
    if text.Length <= length then
        text
    else
        let cut =
            if Char.IsLowSurrogate text[length] then
                length - 1
            else
                length

        text.Substring(0, cut) + "..."

let quote (text: string) : string = "'" + shorten 40 text + "'"

let same (first: string) (second: string) : bool =
    String.Equals(first, second, StringComparison.OrdinalIgnoreCase)

let refuse (message: string) : 'T = raise (InputException(oneLine message))
