/// A first build from a fresh clone takes a minute, so that is checked by build.fsx's target "outside".
module DimerLd.Tests.Toolchain.BootstrapTests

open System.IO
open System.Reflection
open Expecto
open DimerLd.Tests.Support

/// A checkout with the real bootstrap, in which a stand-in library builds in seconds.
let private miniatureCheckout () =
    let folder = new TempFolder()

    for file in
        [
            ".config/dotnet-tools.json"
            "Experiments/Bootstrap/Checkout.fsx"
            "Experiments/Bootstrap/build.fsx"
        ] do
        folder.Write(file, File.ReadAllText(Repository.path file)) |> ignore

    // Its build fails if Core/source.txt says so, and otherwise adds a line to builds.txt.
    let project =
        """<Project DefaultTargets="Build">
             <Target Name="Restore" />
             <Target Name="Build">
               <Error Text="a mistake" Condition="$([System.IO.File]::ReadAllText('../../Core/source.txt')) == 'bad'" />
               <WriteLinesToFile File="bin/Release/net10.0/DimerLd.dll" Lines="library" />
               <WriteLinesToFile File="../../builds.txt" Lines="built" />
             </Target>
           </Project>"""

    for file, text in
        [
            "Experiments/Library/DimerLd.fsproj", project
            "Experiments/script.fsx", "#load \"Bootstrap/build.fsx\"\nprintfn \"ran\""
            "Core/source.txt", "good"
            "Directory.Build.props", "<Project />"
            "paket.dependencies", ""
            "paket.lock", ""
        ] do
        folder.Write(file, text) |> ignore

    folder

[<Tests>]
let tests: Test =
    testList
        "Toolchain.Bootstrap"
        [
            test "scripts that start together build once, and a changed source builds again" {
                use checkout = miniatureCheckout ()
                let script = Command.script (checkout.File "Experiments/script.fsx") []
                use first = Command.start script
                use second = Command.start script
                let runs = [ first.Wait(); second.Wait() ] |> List.sortBy _.Output.Length

                Expect.allEqual [ for run in runs -> run.ExitCode, run.Errors ] (0, "") "Both succeed quietly."
                Expect.equal (runs[0].Output.Trim()) "ran" "One only waits."
                Expect.isMatch runs[1].Output @"^Building[^\n]*\nran\s*$" "The other prints one line more."
                Expect.equal (File.ReadAllLines(checkout.File "builds.txt")) [| "built" |] "the builds"

                checkout.Write("Core/source.txt", "bad") |> ignore
                let broken = Command.run script
                Expect.equal broken.ExitCode 3 "the status after a failed build"
                Expect.stringContains broken.Errors "a mistake" "The compiler's message is shown."
                Expect.isFalse (broken.Output.Contains "ran") "The script does not run on the old library."
            }

            test "a script in any folder gets optimised assemblies and TorchSharp" {
                use folder = new TempFolder()

                let body =
                    """
DimerLd.Networks.Libtorch.Load()
let core = System.Reflection.Assembly.Load "DimerLd.Core"
let debuggable = System.Attribute.GetCustomAttribute(core, typeof<System.Diagnostics.DebuggableAttribute>)
printfn "optimised: %b" (not (debuggable :?> System.Diagnostics.DebuggableAttribute).IsJITOptimizerDisabled)
printfn "sum: %g" (TorchSharp.torch.ones(2L).sum().item<float32> ())
"""

                let script = folder.Write("script.fsx", Repository.scriptHeader + body)

                let run =
                    Command.script script [] |> Command.inFolder folder.Path |> Command.succeed

                Expect.isMatch run.Output @"optimised: true\s+sum: 2" "the output"
                Expect.equal run.Errors "" "standard error"
            }

            test "the library embeds plotly.js" {
                use resource =
                    Assembly.Load("DimerLd").GetManifestResourceStream "DimerLd.plotly.min.js"

                use reader = new StreamReader(resource)
                Expect.stringContains (reader.ReadToEnd().Substring(0, 200)) "plotly.js v2" "the banner"
            }
        ]
