/// What other SDKs, other systems and other people's licences need.
module DimerLd.Tests.Toolchain.PortabilityTests

open System.IO
open Expecto
open DimerLd
open DimerLd.Tests.Support

[<Tests>]
let tests: Test =
    testList
        "Toolchain.Portability"
        [
            test "each part of libtorch is loaded after those that it needs" {
                for order in
                    [
                        [ "libiomp5md.dll"; "c10.dll"; "torch_cpu.dll"; "torch.dll" ]
                        [ "libomp.dylib"; "libc10.dylib"; "libtorch_cpu.dylib"; "libtorch.dylib" ]
                        [ "libtorch.so" ]
                    ] do
                    use folder = new TempFolder()
                    let files = [ for name in order -> folder.Write(name, "") ]

                    Expect.sequenceEqual
                        (DimerLd.Core.Algebra.TorchRuntime.LoadOrder(List.last files))
                        files
                        "the order"
            }

            test "a page that holds plotly.js holds its licences" {
                use folder = new TempFolder()
                Plot.sites (array2D [ [ 0; 1 ] ]) |> Plot.save (folder.File "chart.html")
                let page = File.ReadAllText(folder.File "chart.html")

                for notice in [ "Permission is hereby granted"; "Feross Aboukhadijeh" ] do
                    Expect.stringContains page notice "the notices"
            }

            test "the notices name every package that the library references" {
                let notices = File.ReadAllText(Repository.path "THIRD-PARTY-NOTICES.md")

                for project in [ "Experiments/Library"; "Core/DimerLd.Networks" ] do
                    for package in File.ReadAllLines(Repository.path $"%s{project}/paket.references") do
                        Expect.stringContains notices package "the notices"
            }
        ]
