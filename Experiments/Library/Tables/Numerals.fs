/// Numbers as they are spelled in tables.
module internal DimerLd.Tables.Numerals

open System
open System.Globalization
open System.Text.RegularExpressions

/// The shortest spelling that reads back as the same double.
let exact (value: float) : string =
    if Double.IsInfinity value then
        (if value > 0.0 then "inf" else "-inf")
    else
        value.ToString("R", CultureInfo.InvariantCulture)

let private blanks =
    set [ ""; "nan"; "-nan"; "na"; "n/a"; "#n/a"; "null"; "none"; "-"; "–"; "—" ]

/// Whether the text is one of the usual ways to say that there is no value.
let isBlank (text: string) : bool =
    blanks.Contains(text.Trim().ToLowerInvariant())

// Fortran writes 1D-3 and Mathematica 1*^-3.
let private numeral =
    Regex(@"^[+-]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)(([eEdD]|\*\^)[+-]?[0-9]+)?\z")

let private grouped = Regex @"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}\z"

let private plain (text: string) : string =
    text.Trim().Replace('−', '-').Replace('–', '-').Replace('‐', '-').Replace('‑', '-')

let private tryParseUnusual (text: string) : float option =
    match (plain text).ToLowerInvariant() with
    | digits when numeral.IsMatch digits ->
        let standard = digits.Replace(',', '.').Replace('d', 'e').Replace("*^", "e")

        Some(Double.Parse(standard, NumberStyles.Float, CultureInfo.InvariantCulture))
        |> Option.filter Double.IsFinite
    | word ->
        match word.TrimStart('+', '-') with
        | "inf"
        | "infinity"
        | "∞" -> Some(if word.StartsWith '-' then -infinity else infinity)
        | _ -> None

/// The value of a numeral with either decimal mark.
let tryParse (text: string) : float option =
    match Double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture) with
    | true, value when Double.IsFinite value -> Some value
    | _ -> tryParseUnusual text

let isNumber (text: string) : bool = (tryParse text).IsSome

/// Whether the numeral's mark could just as well separate thousands, as in 1,234 but not in 0,234 or 1,23.
let isAmbiguous (text: string) : bool = grouped.IsMatch(plain text)
