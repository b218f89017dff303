module DimerLd.Tests.Support.Allocation

open System

/// The least of three runs: the first compiles, and a collection on another thread can add to the count of any.
let bytesOf (action: unit -> unit) : int64 =
    let measure () =
        let before = GC.GetAllocatedBytesForCurrentThread()
        action ()
        GC.GetAllocatedBytesForCurrentThread() - before

    List.min [ measure (); measure (); measure () ]
