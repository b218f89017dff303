/// What the sections of the validation share: rows of results, and verdicts printed as a Markdown table.
module Checks

#load "../Bootstrap/build.fsx"
#load "../Bootstrap/reference.fsx"

open Deedle
open DimerLd

/// One point of a results frame.
type Point =
    {
        Size: int
        Field: float
        IsOk: bool
        Theta: float
        ThetaError: float
        K: float
        KError: float
        Seconds: float
        Method: string
    }

/// One line of the validation's table.
type Verdict =
    {
        Case: string
        Found: string
        Passed: bool
    }

let points (frame: Frame<int, string>) : Point list =
    [
        for row in frame.Rows.Values do
            let number (column: string) =
                row.TryGetAs<float>(column) |> OptionalValue.asOption |> Option.defaultValue nan

            {
                Size = row.GetAs<int> "L"
                Field = number "s"
                IsOk = row.GetAs<string> "status" = "ok"
                Theta = number "theta"
                ThetaError = number "theta_err"
                K = number "k"
                KError = number "k_err"
                Seconds = number "seconds"
                Method = row.GetAs<string> "method"
            }
    ]

/// One point, on one thread.
let solve
    (chosenSeed: int)
    (chosenMethod: Method)
    (target: float)
    (family: ModelFamily)
    (size: int)
    (s: float)
    : Point =
    sweep {
        model family
        sizes [ size ]
        fields [ s ]
        method chosenMethod
        error target
        seed chosenSeed
        threads 1
    }
    |> Sweep.evaluate
    |> points
    |> List.exactlyOne

/// One point with the default method and error, on one thread, in a given time.
let within (budget: float) (chosenSeed: int) (family: ModelFamily) (size: int) (s: float) : Point =
    sweep {
        model family
        sizes [ size ]
        fields [ s ]
        seconds budget
        seed chosenSeed
        threads 1
    }
    |> Sweep.evaluate
    |> points
    |> List.exactlyOne

/// One point at 1% on one thread, in a given time, by the sampler that suits the model.
let sampled (budget: float) (chosenSeed: int) (family: ModelFamily) (size: int) (s: float) : Point =
    sweep {
        model family
        sizes [ size ]
        fields [ s ]
        guide Feedback.learned
        seconds budget
        seed chosenSeed
        threads 1
    }
    |> Sweep.evaluate
    |> points
    |> List.exactlyOne

let mean (values: float list) : float =
    if values.IsEmpty then nan else List.average values

let rootMeanSquare (values: float list) : float =
    if values.IsEmpty then
        nan
    else
        sqrt (values |> List.averageBy (fun value -> value * value))

/// How many standard errors θ and k lie from reference values per site, which may have errors of their own.
let sigmas (theta: float, thetaError: float) (k: float, kError: float) (point: Point) : float * float =
    (point.Theta - theta) / System.Double.Hypot(point.ThetaError, thetaError),
    (point.K - k) / System.Double.Hypot(point.KError, kError)

let largest (deviations: (float * float) list) : float =
    deviations
    |> List.fold (fun most (theta, k) -> List.max [ most; abs theta; abs k ]) 0.0

/// Runs of one point under several seeds. All must be ok and within four errors, and their errors not too small on the whole.
let scatter (case: string) (theta: float * float) (k: float * float) (runs: Point seq) : Verdict =
    let all = List.ofSeq runs
    let deviations = all |> List.filter _.IsOk |> List.map (sigmas theta k)

    let offTheta, offK =
        rootMeanSquare (List.map fst deviations), rootMeanSquare (List.map snd deviations)

    {
        Case = case
        Found =
            $"%d{deviations.Length} of %d{all.Length} ok; rms θ %.2f{offTheta}, k %.2f{offK}; "
            + $"largest %.1f{largest deviations} σ; %.0f{List.averageBy (fun (run: Point) -> run.Seconds) all} s each"
        Passed =
            deviations.Length = all.Length
            && largest deviations < 4.0
            && max offTheta offK < 1.0 + 3.0 / sqrt (2.0 * float all.Length)
    }

/// Passes if the point is ok, lies within four errors of the reference, and knows k to the given share.
let agreement (case: string) (precision: float) (theta: float * float) (k: float * float) (point: Point) : Verdict =
    let offTheta, offK = sigmas theta k point
    let relative = point.KError / abs point.K
    let status = if point.IsOk then "" else ", not ok"

    {
        Case = case
        Found = $"θ %+.1f{offTheta} σ, k %+.1f{offK} σ, k to %.2g{100.0 * relative}%%, %.0f{point.Seconds} s%s{status}"
        Passed = point.IsOk && abs offTheta < 4.0 && abs offK < 4.0 && relative <= precision
    }

/// Prints each verdict as it comes, as a line of one table, and returns whether all passed.
let report (section: string) (verdicts: Verdict seq) : bool =
    let print (verdict: Verdict) =
        printfn
            $"""| %s{section} | %s{verdict.Case} | %s{verdict.Found} | %s{if verdict.Passed then "pass" else "FAIL"} |"""

        verdict.Passed

    verdicts |> Seq.map print |> Seq.fold (&&) true

/// Works through independent cases, one on each core, and keeps their order.
let inParallel (cases: 'Case list) (judge: 'Case -> 'Result) : 'Result seq =
    let cores = System.Environment.ProcessorCount

    Async.Parallel(cases |> List.map (fun case -> async { return judge case }), cores)
    |> Async.RunSynchronously
    |> Seq.ofArray
