// The smallest complete script. Outside the checkout, replace the two #load lines with #r "nuget: DimerLd".
#load "../Bootstrap/build.fsx"
#load "../Bootstrap/reference.fsx"

open Deedle
open DimerLd

let results: Frame<int, string> =
    sweep {
        sizes [ 6 ]
        fields [ -0.5; 0.0; 0.5 ]
    }
    |> Sweep.run "results/first-sweep"

Results.print results
results |> Plot.activity |> Plot.save "results/first-sweep/activity.html"

// Only rows whose status is ok have errors that can be trusted.
if results.GetColumn<string>("status").Values |> Seq.exists ((<>) "ok") then
    exit 1
