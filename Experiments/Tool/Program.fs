/// The command dimerld, which is Experiments/sweep.fsx without the start of F# Interactive.
module internal DimerLd.Tool.Program

open DimerLd

[<EntryPoint>]
let main (flags: string array) : int =
    sweep {
        sizes [ 6; 8 ]
        fields [ -1.0; -0.5; -0.1; 0.0; 0.1; 0.25; 0.5; 1.0 ]
        guide Feedback.learned
    }
    |> Script.main (Array.append [| "dimerld" |] flags) "results/activity"
