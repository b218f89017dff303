/// The trajectories that a sweep asks for, as files for NumPy.
module internal DimerLd.TrajectoryFiles

open System.IO
open System.Threading
open DimerLd.Core.Running
open DimerLd.Tables

let run (setup: Setup) (point: Point) (cancellation: CancellationToken) : Moment array array =
    let sweep = setup.Sweep
    let count = defaultArg sweep.Trajectories 1
    GuidedTrajectories.Of(SweepPoint(setup.Variant, point), count, sweep.Length, sweep.Frames, cancellation)

let name (setup: Setup) (point: Point) : string =
    Path.Combine("trajectories", $"{Setup.fileName setup.Sweep}_{point.Stem}.npz".TrimStart '_')

/// Writes nothing for a row that has no trajectories.
let save (path: string) (trajectories: Moment array array) : unit =
    for first in Array.truncate 1 trajectories do
        let shape, moments = [ trajectories.Length; first.Length ], Seq.concat trajectories
        let box = first[0].State.Model.Lattice.Box

        let sides =
            [ box.Sublattices; box.Depth; box.Height; box.Width ] |> List.filter ((<>) 1)

        Npz.save
            path
            [
                Npz.doubles "times" [ first.Length ] (first |> Seq.map _.Time)
                Npz.bytes "states" (shape @ sides) (moments |> Seq.collect _.State.States() |> Seq.map byte)
                if not (System.Double.IsNaN first[0].Observable) then
                    Npz.doubles "observable" shape (moments |> Seq.map _.Observable)
                Npz.doubles "log_weight" shape (moments |> Seq.map _.LogWeight)
            ]
