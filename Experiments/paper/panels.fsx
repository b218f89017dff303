/// The panels in the paper's order. One #load takes them all, so that they share their trained networks.
module Panels

#load "runner.fsx" "fig1.fsx" "fig2a.fsx" "fig3a.fsx" "fig3b.fsx" "fig3c.fsx"
#load "fig4b.fsx" "fig4c.fsx" "fig5b.fsx" "fig5c.fsx" "fig5a.fsx"

let all: Panel.Panel list =
    [
        Fig1.panel
        Fig2a.panel
        Fig3a.panel
        Fig3b.panel
        Fig3c.panel
        Fig4b.panel
        Fig4c.panel
        Fig5a.panel
        Fig5b.panel
        Fig5c.panel
    ]
