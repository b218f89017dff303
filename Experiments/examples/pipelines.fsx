// Feedback steps by hand, a step and an observable of your own, and a guide that moves to a larger lattice.
#load "../Bootstrap/build.fsx"
#load "../Bootstrap/reference.fsx"

open Deedle
open DimerLd

/// Classifier rounds until shifts are nearly always accepted.
let rec untilAccepted (roundsLeft: int) (state: FeedbackState) : FeedbackState =
    if roundsLeft = 0 || (Seq.last state.Rounds).Acceptance > 0.8 then
        state
    else
        state |> Feedback.sample |> Feedback.classify |> untilAccepted (roundsLeft - 1)

let learned: FeedbackState =
    Feedback.start (Network.window 3)
    >> untilAccepted 5
    >> Feedback.refine
    |> Feedback.run Models.dimers 8 -0.5 1

Feedback.history learned |> Results.print
Guides.save "L8.guide" learned.Guide

/// The share of sites whose dimer lies along x.
let horizontal (sites: Configuration) : float =
    sites.ToArray()
    |> Seq.cast<int>
    |> Seq.averageBy (fun direction -> float (1 - direction % 2))

sweep {
    sizes [ 12 ]
    fields [ -0.5 ]
    guide (Feedback.withGuide (Guides.load "L8.guide"))
    observe "horizontal" horizontal
}
|> Sweep.evaluate
|> Frame.sliceCols [ "L"; "s"; "k"; "k_err"; "horizontal"; "horizontal_err"; "status" ]
|> Results.print
