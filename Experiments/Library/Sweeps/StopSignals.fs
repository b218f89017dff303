namespace DimerLd

open System
open System.Diagnostics
open System.Runtime.InteropServices
open System.Threading
open System.Threading.Tasks

/// The first SIGINT or SIGTERM stops a run in good order. A later one ends the process at once, which loses nothing
/// either.
[<Sealed>]
type internal StopSignals() =
    // Slurm and shells signal every process of a job, and dotnet passes its own signal on, so one request comes twice.
    static let echo = TimeSpan.FromSeconds 1.0

    let stop = new CancellationTokenSource()
    let sinceFirst = Stopwatch()

    let handle (context: PosixSignalContext) =
        lock sinceFirst (fun () ->
            sinceFirst.Start()
            context.Cancel <- sinceFirst.Elapsed < echo)

        stop.Cancel()

    let registrations =
        [
            for signal in [ PosixSignal.SIGINT; PosixSignal.SIGTERM ] -> PosixSignalRegistration.Create(signal, handle)
        ]

    member _.Token: CancellationToken = stop.Token

    /// Stops the run as a first signal would.
    member _.Stop() : unit = stop.Cancel()

    interface IDisposable with
        member _.Dispose() : unit =
            let release () =
                for registration in registrations do
                    registration.Dispose()

            // The run can stop before the echo arrives.
            if sinceFirst.IsRunning then
                Task.Delay(echo).ContinueWith(fun (_: Task) -> release ()) |> ignore
            else
                release ()
