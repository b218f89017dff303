namespace DimerLd

open System
open System.Globalization
open System.Security.Cryptography
open System.Text.RegularExpressions
open DimerLd.Core
open DimerLd.Core.Running
open DimerLd.Tables

/// A sweep at one value of each parameter and of the time, and the same as the core runs it.
[<ReferenceEquality>]
type internal Setup =
    { Sweep: SweepFields; Variant: Variant }

module internal Setup =
    let private at (sweep: SweepFields) (model: ModelFamily) (time: float) : SweepFields =
        { sweep with
            Model = model
            Parameters = []
            Times = [ time ]
            Settings =
                if time = infinity then
                    sweep.Settings
                else
                    sweep.Settings.With(time = Nullable time)
        }

    /// One sweep for each combination of the parameters and the times.
    let split (sweep: SweepFields) : SweepFields list =
        let extend (name: string, values: float list) (rests: (string * float) list list) =
            [ for value, rest in List.allPairs values rests -> (name, value) :: rest ]

        [
            for chosen in List.foldBack extend sweep.Parameters [ [] ] do
                let model = FurtherFields.apply sweep.Model sweep.Model.With chosen

                for time in sweep.Times -> at sweep model time
        ]

    /// The sweep at the parameters and the time that a folder's settings name, if its model can have them.
    let tryStored (sweep: SweepFields) (parameters: string) (time: string option) : SweepFields option =
        let parse (text: string) =
            match Double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture) with
            | true, value -> value
            | _ -> nan

        let given = [ for name, value in Axes.assignments parameters -> name, parse value ]

        let settable =
            given
            |> List.filter (fun (name, _) ->
                Map(sweep.Model.Settable).ContainsKey name
                || FurtherFields.isField sweep.Model name)

        // The labels of some built-in models leave a parameter out while it has its default.
        [ sweep.Model.With; Models.byName sweep.Model.Name ]
        |> List.tryPick (fun make ->
            try
                Some(
                    at
                        sweep
                        (FurtherFields.apply sweep.Model make settable)
                        (time |> Option.fold (fun _ -> parse) infinity)
                )
                |> Option.filter (fun found -> SweepText.parameters found = parameters)
            with :? InputException ->
                None)

    /// The model as the engines see it, at an s that leaves no part of its tilt out.
    let tilted (sweep: SweepFields) (size: int) : Models.Model =
        Models.JointTilt.Of(sweep.Model.Build size, 1.0).Model

    /// One sampler for all sizes.
    let sampler (sweep: SweepFields) : Method =
        if sweep.Sizes |> List.forall (fun size -> (tilted sweep size).HasDetailedBalance) then
            Method.Tps
        else
            Method.Cloning

    /// With the sampler named that its guide calls for.
    let resolved (sweep: SweepFields) : SweepFields =
        if sweep.Settings.SamplesForGuide then
            { sweep with
                Settings = sweep.Settings.With(method = Nullable(sampler sweep))
            }
        else
            sweep

    let create (folder: RunFolder option) (sweep: SweepFields) : Setup =
        {
            Sweep = sweep
            Variant =
                Variant(
                    Func<int, _> sweep.Model.Build,
                    sweep.Settings,
                    Option.toObj folder,
                    HasCumulants = sweep.Cumulants
                )
        }

    let points (setup: Setup) : SweepPoint list =
        [
            for size in setup.Sweep.Sizes do
                for s in setup.Sweep.Fields -> SweepPoint(setup.Variant, Point(size, s))
                for k in setup.Sweep.Targets -> SweepPoint(setup.Variant, Point.Giving(size, k))
        ]

    /// Every parameter with its value.
    let values (sweep: SweepFields) : (string * float) list =
        List.distinctBy fst (sweep.Model.Settable @ sweep.Model.Values)

    /// The parameters in which some differ.
    let varying (setups: Setup list) : string list =
        let all = [ for setup in setups -> values setup.Sweep ]

        all
        |> List.collect (List.map fst)
        |> List.distinct
        |> List.filter (fun name -> (all |> List.distinctBy (List.filter (fst >> (=) name))).Length > 1)

    /// What tells a setup from the others, as in "c = 0.2", "time = 10".
    let labels (setups: Setup list) : Setup -> string list =
        let names, timeVaries =
            varying setups, (setups |> List.distinctBy _.Sweep.Times).Length > 1

        fun setup ->
            [
                for name, value in values setup.Sweep do
                    if List.contains name names then
                        $"{name} = {SweepText.number value}"
                if timeVaries then
                    $"time = {SweepText.number setup.Sweep.Times.Head}"
            ]

    let pointLabel (labels: string list) (point: Point) : string =
        let given =
            match Option.ofNullable point.Target with
            | Some k -> $"k = {SweepText.number k}"
            | None -> $"s = {SweepText.number point.Field}"

        String.concat ", " (labels @ [ $"L = {SweepText.integer point.Size}"; given ])

    /// Its parameters and its finite time as part of a file's name, such as `c=0.2_time=10`.
    let fileName (sweep: SweepFields) : string =
        let time =
            if sweep.Times.Head = infinity then
                ""
            else
                " time=" + SweepText.number sweep.Times.Head

        let name =
            Regex.Replace((SweepText.parameters sweep + time).Trim(), @"[^A-Za-z0-9=.+\-]", "_")

        if name.Length <= 120 then
            name
        else
            name[..99]
            + "_"
            + Convert.ToHexStringLower(SHA256.HashData(Text.Encoding.UTF8.GetBytes name), 0, 8)
