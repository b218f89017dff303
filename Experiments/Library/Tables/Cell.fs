namespace DimerLd.Tables

open System
open System.Globalization

/// One value of a table.
[<RequireQualifiedAccess>]
type internal Cell =
    | Missing
    | Integer of int
    | Number of float
    | Flag of bool
    | Text of string

[<RequireQualifiedAccess>]
module internal Cell =
    /// A value of any type that a user's frame may hold.
    let ofObject (value: obj) : Cell =
        match value with
        | null -> Cell.Missing
        | :? float as number -> Cell.Number number
        | :? int as integer -> Cell.Integer integer
        | :? bool as flag -> Cell.Flag flag
        | :? string as text -> Cell.Text text
        | :? DateTime as time -> Cell.Text(time.ToString("O", CultureInfo.InvariantCulture))
        | :? IConvertible as other when
            not (other :? Enum)
            && other.GetTypeCode() >= TypeCode.SByte
            && other.GetTypeCode() <= TypeCode.Decimal
            ->
            Cell.Number(other.ToDouble CultureInfo.InvariantCulture)
        | other -> Cell.Text(Convert.ToString(other, CultureInfo.InvariantCulture))

    /// The value in full, the same in any locale. No value is the empty text.
    let text (cell: Cell) : string =
        match cell with
        | Cell.Missing -> ""
        | Cell.Integer integer -> integer.ToString CultureInfo.InvariantCulture
        | Cell.Number number -> if Double.IsNaN number then "" else Numerals.exact number
        | Cell.Flag flag -> if flag then "true" else "false"
        | Cell.Text text -> if isNull text then "" else text

    /// The value as a number, with NaN for no value.
    let tryNumber (cell: Cell) : float option =
        match cell with
        | Cell.Missing -> Some nan
        | Cell.Integer integer -> Some(float integer)
        | Cell.Number number -> Some number
        | Cell.Flag flag -> Some(if flag then 1.0 else 0.0)
        | Cell.Text text when Numerals.isBlank text -> Some nan
        | Cell.Text text -> if text.Contains ',' then None else Numerals.tryParse text
