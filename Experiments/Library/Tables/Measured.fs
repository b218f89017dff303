/// A value and its error in one field, as papers print them.
module internal DimerLd.Tables.Measured

open System
open System.Globalization
open System.Text.RegularExpressions

/// The spellings of ±, as a pattern.
[<Literal>]
let PlusMinus = @"(?:±|\+/[-−]|\+-|\\pm)"

let private power = @"(?:[eEdD](?<power>[-+−]?[0-9]{1,3}))"

let private bracketed =
    Regex(
        @"^(?<value>[-+−–]?[0-9]*(?:[.,](?<decimals>[0-9]+)|[0-9]))\s*\((?<error>[0-9]+(?<mark>[.,][0-9]+)?)\)"
        + power
        + @"?\z"
    )

let private scaledPair =
    Regex(@"^\((?<value>[^()]+?)" + PlusMinus + @"(?<error>[^()]+)\)" + power + @"?\z")

let private pair = Regex(@"^(?<value>[^()]+?)" + PlusMinus + @"(?<error>[^()]+)\z")

let private scaled (numeral: string) (exponent: int) : string =
    if exponent = 0 then
        numeral.Trim()
    else
        numeral.Trim() + "e" + exponent.ToString CultureInfo.InvariantCulture

let private parts (found: Match) : string * string =
    let exponent =
        match found.Groups["power"].Value with
        | "" -> 0
        | digits -> Int32.Parse(digits.Replace('−', '-'), CultureInfo.InvariantCulture)

    // Digits in brackets count in units of the value's last place, unless they have a decimal mark of their own.
    let places =
        if found.Groups["mark"].Success then
            0
        else
            found.Groups["decimals"].Length

    scaled found.Groups["value"].Value exponent, scaled found.Groups["error"].Value (exponent - places)

/// The two numerals of 0.1648(4), 1.648(4)e-1, 0.1648 ± 0.0004 or (1.648 ± 0.004)e-1.
let trySplit (text: string) : (string * string) option =
    [ bracketed; scaledPair; pair ]
    |> Seq.map (fun form -> form.Match(text.Trim()))
    |> Seq.tryFind _.Success
    |> Option.map parts
    |> Option.filter (fun (value, error) ->
        Numerals.isNumber value
        && Numerals.tryParse error |> Option.exists (fun size -> size >= 0.0))
