/// The part of a sweep's report that shows what its errors are made of.
module internal DimerLd.ErrorReport

open DimerLd.ResultFrames
open DimerLd.Tables

let private largestTerms (row: Row) : (string * Cell) list =
    [
        for quantity, terms in errorTerms row.Result do
            if not terms.IsEmpty then
                let name, size = List.maxBy snd terms
                let variance = terms |> List.sumBy (fun (_, each) -> each * each)
                $"largest of {quantity}", Cell.Text name
                $"%% of {quantity}", Cell.Integer(int (round (100.0 * size * size / variance)))
    ]

let section (rows: Row list) : ReportPart list =
    [
        match rows |> List.filter (largestTerms >> List.isEmpty >> not) with
        | [] -> ()
        | uncertain ->
            let table =
                uncertain
                |> List.map (fun row ->
                    ("point", Cell.Text row.Label)
                    :: ("method", Cell.Text(SweepText.methodName row.Result.Method))
                    :: largestTerms row)
                |> Frames.ofRows []

            Report.section
                "Errors"
                [
                    Report.text
                        "The largest term of each error, and its share of the squared error. errors.csv has all terms."
                    Report.table table
                ]
    ]
