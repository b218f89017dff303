namespace DimerLd

open System
open System.Collections.Concurrent
open System.Globalization

/// The state of every site of a model: `x[i]` on a chain, `x[i, j]` on a plane, and `x.At site` on any lattice.
type Configuration = DimerLd.Core.Models.Configuration

/// An approximation of the tilted generator's left eigenvector, which steers sampling.
type Guide = DimerLd.Core.Guides.Guide

module internal Declared =
    let refuse (message: FormattableString) : 'T =
        raise (DimerLd.Core.InputException((FormattableString.Invariant message).ReplaceLineEndings " "))

    /// Calls a function of the user's, and names it if it throws.
    let call (name: string) (action: unit -> 'T) : 'T =
        try
            action ()
        with error when not (error :? OperationCanceledException) ->
            raise (DimerLd.Core.UserCode.Fault(name, error))

/// A model at every size L. Take one from `Models`, or declare one with `latticeModel`.
[<Sealed>]
type ModelFamily
    internal
    (name: string, parameters: (string * float) list, check: int -> unit, build: int -> DimerLd.Core.Models.Model) =
    // Compiled tables and state spaces are cached by model instance, so each size must have only one.
    let built = ConcurrentDictionary<int, Lazy<DimerLd.Core.Models.Model>>()

    member internal _.Name: string = name

    member internal _.Values: (string * float) list = parameters

    /// The parameters that can be set, with their values.
    member val internal Settable: (string * float) list = [] with get, set

    /// Makes it anew from values for all of those.
    member val internal Remake: ((string * float) list -> ModelFamily) option = None with get, set

    /// The model with the named parameters changed.
    member internal this.With(given: (string * float) list) : ModelFamily =
        let keys = List.map fst this.Settable

        for key, count in List.countBy fst given do
            if not (List.contains key keys) then
                let taken = if keys.IsEmpty then "none" else String.concat ", " keys
                Declared.refuse $"The model {name} has no parameter '{key}': it takes {taken}."

            if count > 1 then
                Declared.refuse $"The parameter {key} is given more than once."

        let values = Map(this.Settable @ given)

        match this.Remake with
        | Some remake when not given.IsEmpty -> remake [ for key in keys -> key, values[key] ]
        | _ -> this

    /// Such as `p=1 q=0.5`, the same in any locale, and empty if there are none.
    member internal _.Parameters: string =
        parameters
        |> List.map (fun (key, value) -> key + "=" + (value + 0.0).ToString("R", CultureInfo.InvariantCulture))
        |> String.concat " "

    /// Refuses a size that the model cannot have, without laying out a large lattice.
    member internal _.Check(size: int) : unit = check size

    member internal _.Build(size: int) : DimerLd.Core.Models.Model =
        check size
        built.GetOrAdd(size, fun _ -> lazy (build size)).Value

    /// The name and the parameters, such as `east (c=0.2)`.
    override this.ToString() : string =
        if parameters.IsEmpty then
            name
        else
            $"{name} ({this.Parameters})"
