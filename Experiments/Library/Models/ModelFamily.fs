namespace DimerLd

open System
open System.Collections.Concurrent
open System.Globalization

/// The state of every site of a model: `x[i]` on a chain, `x[i, j]` on a rectangle.
type Configuration = DimerLd.Core.Models.Configuration

/// An approximation of the tilted generator's left eigenvector, which steers sampling.
type Guide = DimerLd.Core.Guides.Guide

/// A model at every size L. Take one from `Models`, or declare one with `latticeModel`.
[<Sealed>]
type ModelFamily
    internal
    (name: string, parameters: (string * float) list, check: int -> unit, build: int -> DimerLd.Core.Models.Model) =
    // Compiled tables and state spaces are cached by model instance, so each size must have only one.
    let built = ConcurrentDictionary<int, Lazy<DimerLd.Core.Models.Model>>()

    member internal _.Name: string = name

    member internal _.Values: (string * float) list = parameters

    /// Whether `Models.byName` can make it anew with other values. A user's model may have a built-in one's name.
    member val internal IsBuiltIn: bool = false with get, set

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

module internal Declared =
    let refuse (message: FormattableString) : 'T =
        raise (DimerLd.Core.InputException((FormattableString.Invariant message).ReplaceLineEndings " "))

    /// Calls a function of the user's, and names it if it throws.
    let call (name: string) (action: unit -> 'T) : 'T =
        try
            action ()
        with error when not (error :? OperationCanceledException) ->
            raise (DimerLd.Core.UserCode.Fault(name, error))
