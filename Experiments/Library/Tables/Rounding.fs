/// Numbers rounded for reading.
module internal DimerLd.Tables.Rounding

open System
open System.Globalization

let private spell (format: string) (value: float) : string =
    if Double.IsNaN value then
        ""
    elif Double.IsInfinity value then
        Numerals.exact value
    else
        let text = value.ToString(format, CultureInfo.InvariantCulture).Replace('E', 'e')

        if text.Trim('-', '0', '.') = "" then
            text.TrimStart '-'
        else
            text

let significant (digits: int) (value: float) : string = spell $"G{digits}" value

let decimals (places: int) (value: float) : string = spell $"F{places}" value

let private magnitude (value: float) : int = int (floor (log10 (abs value)))

/// The error to two digits and the value to the same place. A value with no error gets ten digits.
let withError (value: float) (error: float) : string * string =
    if not (Double.IsFinite value && Double.IsFinite error && error > 0.0) then
        significant 10 value, significant 2 error
    else
        // Rounding first puts 0.0996 with 0.10.
        let place =
            magnitude (min Double.MaxValue (float (error.ToString("E1", CultureInfo.InvariantCulture))))
            - 1

        if place >= -10 && place <= 0 && abs value < 1e6 then
            decimals -place value, decimals -place error
        else
            let digits = if value = 0.0 then 1 else magnitude value - place + 1
            significant (Math.Clamp(digits, 1, 12)) value, significant 2 error
