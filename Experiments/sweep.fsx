// Learns the optimal dynamics of the dimer model and sweeps k(s). Copy it to start a sweep of your own.
// Flags change what it declares: dotnet fsi sweep.fsx --sizes 24 --s -1 --error 0.001
#load "Bootstrap/build.fsx"
#load "Bootstrap/reference.fsx"

open DimerLd

let learn =
    Feedback.start Network.automatic
    >> Feedback.repeat 2 (Feedback.sample >> Feedback.classify)
    >> Feedback.refine

sweep {
    sizes [ 6; 8 ]
    fields [ -1.0; -0.5; -0.1; 0.0; 0.1; 0.25; 0.5; 1.0 ]
    guide learn
    error 0.01
}
|> Script.main fsi.CommandLineArgs "results/activity"
|> exit
