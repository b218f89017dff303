// The field s_c at which the East chain turns inactive, against L. The report draws it with a fitted power.
#load "../Bootstrap/build.fsx"
#load "../Bootstrap/reference.fsx"

open DimerLd

sweep {
    model (Models.east 0.5)
    sizes [ 16; 24; 40 ]
    fields [ 0.002; 0.04 ]
}
|> Transitions.find "results/east-transition"
|> Results.print
