/// Holds the public API to that of the release, whose reference assemblies are in Build/Released.
module internal Api

#load "Shell.fsx"

open System.IO

/// Fails if a public type, member, parameter name or attribute was removed or changed. Additions pass.
let check () : unit =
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
