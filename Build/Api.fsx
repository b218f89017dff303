/// Holds the public API to that of the release, whose reference assemblies are in Build/Released.
module internal Api

#load "Shell.fsx"

open System.IO

let private compareWithRelease () : unit =
    let built = Shell.path "Experiments/Library/bin/Release/net10.0"
    let released = Directory.GetFiles(Shell.path "Build/Released", "*.dll")

    let references =
        built
        + ","
        + System.Runtime.InteropServices.RuntimeEnvironment.GetRuntimeDirectory()

    Checkout.dotnet
        [
            "apicompat"
            "--enable-rule-cannot-change-parameter-name"
            "--enable-rule-attributes-must-match"
            "--exclude-attributes-file"
            Shell.path "Build/Released/ignored-attributes.txt"
            yield! [ "--lref"; references; "--rref"; references ]
            for file in released do
                yield! [ "--left"; file; "--right"; Path.Combine(built, Path.GetFileName file) ]
        ]

/// Fails if a public type, member, parameter name or attribute was removed or changed. Additions pass.
let check () : unit =
    let sdk = (Checkout.capture Checkout.root "dotnet" [ "--version" ]).Trim()

    // Under the SDK 10.0.100, ApiCompat reports changes even where there are none.
    if
        System.Version(sdk.Split('-').[0]) >= System.Version(10, 0, 400)
        || System.Environment.GetEnvironmentVariable "CI" = "true"
    then
        compareWithRelease ()
    else
        printfn $"The public API was not checked: that needs the SDK 10.0.400 or later, not %s{sdk}."
