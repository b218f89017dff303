/// Matrix products on drawn chains and ladders, on the standard chains, and against a plain DMRG program.
module Chains

#load "Measures.fsx"
#load "../Validation/Recipe.fs" "../Validation/Problems.fs"

open System
open System.IO
open System.Text.Json.Nodes
open Deedle
open DimerLd
open Measures

/// A point, and the total k with its error from another program, or NaN.
type private Case =
    {
        Family: ModelFamily
        Size: int
        Sites: float
        Field: float
        K: float * float
    }

type private Outcome =
    {
        Engine: string
        Found: float * float
        IsOk: bool
        IsPrecise: bool
        Deviation: float
        Seconds: float
    }

let private listed: JsonNode list =
    [
        yield! JsonNode.Parse(File.ReadAllText(Path.Combine(__SOURCE_DIRECTORY__, "chains.json"))).AsArray()
    ]

let private drawn (case: JsonNode) : Case =
    let text (key: string) (usual: string) =
        if isNull case[key] then usual else case[key].ToString()

    let height, start = int (text "height" "1"), text "initial" "01"

    let walls =
        match text "boundary" "closed" with
        | "closed" -> Boundary.closed
        | state -> Boundary.fixedAt (int state)

    let builder = latticeModel (text "name" "")

    let jumps (draft: ModelDraft) (rule: JsonNode) =
        let part (index: int) = rule[index].ToString()
        builder.RuleAdding(draft, float (part 3), part 0, part 1, float (part 2))

    let lattice =
        if height = 1 then
            builder.Chain(builder.Yield(), walls)
        else
            builder.Rectangle(builder.Yield(), (fun _ -> height), walls)

    let draft =
        Seq.fold jumps (builder.States(lattice, int (text "states" "2"))) (case["rules"].AsArray())

    {
        Family = builder.Run(builder.Initial(draft, (fun _ x _ -> int start[x % start.Length] - int '0')))
        Size = int (text "L" "")
        Sites = float (text "L" "") * float height
        Field = float (text "s" "")
        K = float (text "k" "NaN"), float (text "k_err" "NaN")
    }

let private standard: Case list =
    [
        for problem in Problems.all do
            if List.contains problem.Model [ "east"; "fa"; "open-asep"; "open-ssep" ] then
                {
                    Family = Problems.family true problem
                    Size = problem.Size
                    Sites = Problems.sites problem
                    Field = problem.Field
                    K = problem.K
                }
    ]

let private attempt (engine: Method) (limit: float) (asked: float) (case: Case) : Outcome =
    let frame =
        sweep {
            model case.Family
            sizes [ case.Size ]
            fields [ case.Field ]
            method engine
            error asked
            seconds limit
            threads 1
        }
        |> Sweep.evaluate

    let row = frame.Rows[0]

    let total (column: string) =
        case.Sites * row.TryGetAs<float>(column).ValueOrDefault

    let isOk = row.GetAs<string> "status" = "ok"

    {
        Engine = row.GetAs<string> "method"
        Found = total "k", total "k_err"
        IsOk = isOk
        IsPrecise = isOk && String.IsNullOrEmpty(row.TryGetAs<string>("note").ValueOrDefault)
        Deviation = abs (total "k" - fst case.K) / Double.Hypot(total "k_err", snd case.K)
        Seconds = row.GetAs<float> "seconds"
    }

/// The peer takes a file of cases and a bond, and prints a line for each case that ends in its seconds and "s".
let private peerSeconds (program: string) (cases: JsonNode list) : float list =
    let file = Path.GetTempFileName()

    try
        File.WriteAllText(file, JsonArray([| for case in cases -> case.DeepClone() |]).ToJsonString())

        [
            for printed in (Checkout.capture Checkout.root program [ file; "18" ]).Trim().Split '\n' ->
                float (Array.rev (printed.Split ' ')).[1]
        ]
    finally
        File.Delete file

let private report (name: string) (asked: float) (cases: Case list) : unit =
    let outcomes = List.map (attempt Method.Automatic 60.0 asked) cases
    let trusted, times = List.filter _.IsOk outcomes, List.map _.Seconds outcomes

    line
        [
            $"%d{cases.Length} %s{name}"
            $"%g{asked}"
            $"%d{trusted.Length}"
            $"%d{(List.filter _.IsPrecise trusted).Length}"
            $"%.1f{List.fold (fun most outcome -> Double.MaxNumber(most, outcome.Deviation)) 0.0 trusted}"
            $"%.2f{median times}"
            $"%.1f{List.max times}"
            $"%.0f{List.sum times}"
        ]

/// The drawn cases that the peer could not vouch for. Cloning checks those that a matrix product solves.
let hard (limit: float) : unit =
    heading "Hard chains" [ "case"; "method"; "status"; "k"; "error"; "seconds"; "σ from the product" ]

    let show (name: string) (outcome: Outcome) =
        line
            [
                name
                outcome.Engine
                (if outcome.IsOk then "ok" else "flagged")
                $"%.5g{fst outcome.Found}"
                $"%.2g{snd outcome.Found}"
                $"%.1f{outcome.Seconds}"
                (if Double.IsNaN outcome.Deviation then
                     ""
                 else
                     $"%.1f{outcome.Deviation}")
            ]

    for node in listed |> List.filter (fun case -> isNull case["k"]) do
        let name, case = node["name"].ToString(), drawn node
        let outcome = attempt Method.Automatic limit 0.01 case
        show name outcome

        if outcome.IsOk && outcome.Engine = "product" then
            show name (attempt Method.Cloning limit 0.01 { case with K = outcome.Found })

let run (peer: string option) : unit =
    let known = listed |> List.filter (fun case -> not (isNull case["k"]))

    heading
        "Chains"
        [
            "cases"
            "error"
            "ok"
            "at that error"
            "largest σ"
            "median s"
            "longest"
            "in all"
        ]

    report "drawn" 1e-6 (List.map drawn known)
    report "drawn" 1e-4 (List.map drawn known)

    for program in Option.toList peer do
        let times = peerSeconds program known

        line
            [
                "the peer"
                ""
                ""
                ""
                ""
                $"%.2f{median times}"
                $"%.1f{List.max times}"
                $"%.0f{List.sum times}"
            ]

    report "standard" 1e-6 standard

    for size in [ 1000; 4000 ] do
        report
            $"east, L = %d{size}"
            1e-6
            [
                {
                    Family = Models.east 0.2
                    Size = size
                    Sites = float size
                    Field = -0.1
                    K = nan, nan
                }
            ]
