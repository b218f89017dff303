// Locates the dimers' transitions: from the active phase to the ridges, and from those to the pyramids.
#load "../Bootstrap/build.fsx"
#load "../Bootstrap/reference.fsx"

open DimerLd

sweep {
    sizes [ 12; 16 ]
    fields [ 0.006; 0.15 ]
    seconds 60.0
}
|> Transitions.find "results/transition"
|> Results.print
