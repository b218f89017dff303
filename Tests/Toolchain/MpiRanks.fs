/// What each of two ranks does in the MPI tests. A broken expectation ends the rank with an error.
module DimerLd.Tests.Toolchain.MpiRanks

open System
open System.Threading.Tasks
open Expecto
open DimerLd.Core.Cluster

/// Long enough for MPI to need the receiver's help, so that blocking sends in both directions would deadlock.
let private longMessage (rank: int) =
    Array.init 5_000_000 (fun i -> byte (i * 7 + rank))

let private receiveAll (world: MpiWorld) =
    let tryReceive () =
        match world.TryReceive() with
        | true, source, tag, data -> Some((source, tag, data), ())
        | _ -> None

    List.unfold tryReceive ()

let private exchange (world: MpiWorld) =
    let other = 1 - world.Rank
    Expect.equal world.Size 2 "the size"
    Expect.isTrue (obj.ReferenceEquals(world, MpiWorld.TryJoin())) "There is one world."
    Expect.isEmpty (receiveAll world) "Nothing was sent yet."
    Expect.equal (world.AllGather(Array.create (3 * world.Rank) 9uy)) [| [||]; [| 9uy; 9uy; 9uy |] |] "gathered"

    world.Send(other, MpiWorld.MaxTag, longMessage world.Rank)

    Parallel.For(0, 100, fun tag -> world.Send(other, tag, [| byte tag |]))
    |> ignore

    Task.Run(world.Barrier).Wait()

    let received = receiveAll world
    Expect.isTrue (received.Head = (other, MpiWorld.MaxTag, longMessage other)) "The long message comes first."
    Expect.equal (List.sort received.Tail) [ for tag in 0..99 -> other, tag, [| byte tag |] ] "the short ones"
    Expect.throwsT<ArgumentOutOfRangeException> (fun () -> world.Send(2, 0, [||])) "There is no rank 2."

    // The runtime raises this from a SIGSEGV handler, which MPI must not have replaced.
    let nothing = Environment.GetEnvironmentVariable "DIMERLD_NOT_SET"
    Expect.throwsT<NullReferenceException> (fun () -> printf $"%d{nothing.Length}") "a null reference"

    // Nobody takes this one, and the job must still end.
    world.Barrier()
    world.Send(other, 0, longMessage 0)
    printfn $"rank %d{world.Rank} exchanged"

let private desert (world: MpiWorld) =
    if world.Rank = 0 then
        let error = Expect.throwsC world.Barrier id
        Expect.isTrue (world.HasLeft 1) "Rank 1 has left."
        printfn $"%s{error.Message}"

let run (scenario: string) : int =
    try
        match scenario, MpiWorld.TryJoin() with
        | _, null -> printfn "alone"
        | "desert", world -> desert world
        | _, world -> exchange world

        0
    with :? MpiException as error ->
        eprintfn $"%s{error.Message}"
        2
