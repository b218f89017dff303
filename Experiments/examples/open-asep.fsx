// The density profile of the open TASEP across its dynamical transitions. A tilt towards large currents raises the
// bulk density until it locks at ½, in the maximal-current phase. One towards small currents empties the chain.
#load "../Bootstrap/build.fsx"
#load "../Bootstrap/reference.fsx"

open DimerLd

let folder: string = "results/open-asep"

sweep {
    model (Models.openAsep 1.0 0.0 (0.2, 0.0) (0.8, 0.0))
    sizes [ 32 ]
    fields [ -0.3; -0.06; -0.03; -0.015; 0.0; 0.03 ]
    error 0.004
    seconds 180.0
}
|> Sweep.run folder
|> Results.print

Sweep.profiles folder
|> Plot.profile
|> Plot.title "Open TASEP at L = 32, with α = 0.2 and β = 0.8"
|> Plot.axes "site" "density"
|> Plot.save "results/open-asep.html"
