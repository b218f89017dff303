module DimerLd.Tests.Toolchain.TorchTests

open System
open System.IO
open System.Threading.Tasks
open Expecto
open TorchSharp
open DimerLd.Core.Algebra
open DimerLd.Networks
open DimerLd.Tests.Support

let private gradientOfSquareAtThree () =
    Libtorch.Load()
    use _ = torch.NewDisposeScope()
    let x = torch.tensor (3.0, requires_grad = true)
    (x * x).backward() |> ignore
    x.grad.item<float>()

/// What a fresh process does in the tests of loading.
let runChild () : int =
    printf $"%g{gradientOfSquareAtThree ()}"
    0

let private shippedBinding () =
    if NativeFiles.Platform <> "linux-x64" then
        skiptest "The workaround is for Linux."

    File.ReadAllBytes(NativeFiles.Find("LibTorchSharp", "torchsharp", NativeFiles.TorchSharpVersion))

let private child = Command.self [ "--child"; "torch" ]

[<Tests>]
let tests: Test =
    testList
        "Toolchain.Torch"
        [
            test "differentiates" { Expect.equal (gradientOfSquareAtThree ()) 6.0 "d(x²)/dx at 3" }

            test "copies arrays to addresses that all round alike" {
                Libtorch.Load()
                use _ = torch.NewDisposeScope()

                for length in 1..32 do
                    let values = Array.init length float32
                    let copy = AlignedTensors.Aligned values
                    Expect.equal (copy.storage<float32>().data_ptr() % 64n) 0n "the address"
                    Expect.sequenceEqual (copy.data<float32>()) values "the values"
            }

            test "uses one thread for each caller" {
                let threadsOfNewCaller () =
                    TorchRuntime.EnsureLoaded()
                    torch.get_num_threads ()

                let callers =
                    Array.init 4 (fun _ -> Task.Factory.StartNew(threadsOfNewCaller, TaskCreationOptions.LongRunning))

                Expect.allEqual (Task.WhenAll callers).Result 1 "intra-op threads"
            }

            test "loads in several processes at once, and leaves no file behind" {
                use cache = new TempFolder()
                let command = child |> Command.withVariable "XDG_CACHE_HOME" cache.Path
                let running = List.init 3 (fun _ -> Command.start command)

                for started in running do
                    use started = started

                    Expect.equal
                        (started.Wait())
                        {
                            ExitCode = 0
                            Output = "6"
                            Errors = ""
                        }
                        "a process"

                Expect.isEmpty (Directory.GetFileSystemEntries cache.Path) "the cache folder"
            }

            test "loads when the cache folder cannot be written" {
                use folder = new TempFolder()

                let command =
                    child |> Command.withVariable "XDG_CACHE_HOME" (folder.Write("a file", ""))

                Expect.equal (Command.succeed command).Output "6" "the gradient"
            }

            test "names the package that is missing" {
                let error =
                    Expect.throwsC (fun () -> NativeFiles.Find("absent", "some-package", "1.2.3") |> ignore) id

                Expect.isTrue (error :? DllNotFoundException) "the type"
                Expect.stringContains error.Message "some-package 1.2.3" "the message"
            }

            test "the workaround changes one version entry of the shipped binding" {
                let shipped = shippedBinding ()
                let relaxed = LibstdcxxWorkaround.TryRelax shipped
                Expect.isNotNull relaxed "The checksum is known. After a TorchSharp update, see docs/development.md."

                let changed =
                    [ 0 .. shipped.Length - 1 ] |> List.filter (fun i -> shipped[i] <> relaxed[i])

                Expect.isLessThan (List.max changed - List.min changed) 16 "An entry has 16 bytes."
            }

            test "the workaround leaves any other file alone" {
                Expect.isNull (LibstdcxxWorkaround.TryRelax(Array.append (shippedBinding ()) [| 0uy |])) "the copy"
            }

            test "libtorch is not copied to the output" {
                let copies =
                    Directory.GetFiles(AppContext.BaseDirectory, "*torch_cpu*", SearchOption.AllDirectories)

                Expect.isEmpty copies "copies"
            }
        ]
