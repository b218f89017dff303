/// The parameters s_NAME of a sweep, which are fields on the further quantities that its model counts.
module internal DimerLd.FurtherFields

open System
open DimerLd.Core.Models
open DimerLd.Tables

let isField (model: ModelFamily) (name: string) : bool =
    name.StartsWith(Axes.FieldPrefix, StringComparison.Ordinal)
    && not (Map(model.Settable @ model.Values).ContainsKey name)

/// Sets the model's own parameters with a function, and then the fields.
let apply
    (model: ModelFamily)
    (set: (string * float) list -> ModelFamily)
    (given: (string * float) list)
    : ModelFamily =
    match given |> List.partition (fst >> isField model) with
    | [], own -> set own
    | fields, own ->
        let plain = set own

        let counted =
            [|
                for name, field in fields -> struct (name.Substring Axes.FieldPrefix.Length, field)
            |]

        ModelFamily(
            plain.Name,
            plain.Values @ fields,
            plain.Check,
            (fun size -> JointTilt.Counting(plain.Build size, counted)),
            Settable = plain.Settable
        )
