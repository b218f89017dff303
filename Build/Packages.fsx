/// The packages that DimerLd uses, and the ones that it makes.
module internal Packages

#load "Shell.fsx"

open System.IO
open System.Text.RegularExpressions

/// Paket writes the feed's address into the lock. The variable goes back in, so that the lock serves any mirror.
let updateLock () : unit =
    Checkout.restoreTools ()
    let file = Shell.path "paket.lock"

    try
        // With an empty cache, the first pass sees no transitive packages.
        Shell.dotnet [ "paket"; "update" ]
        Shell.dotnet [ "paket"; "update" ]
    finally
        File.WriteAllText(file, Regex.Replace(File.ReadAllText file, @"remote: [^\r\n]*", "remote: %NUGET_SOURCE%"))

/// NuGet never looks at a feed for a version that it has cached, so an earlier pack would hide this one.
let private forgetCached (package: string) =
    let arguments =
        [ "nuget"; "locals"; "global-packages"; "--list"; "--force-english-output" ]

    let cache =
        (Checkout.capture Checkout.root "dotnet" arguments).Split(':', 2).[1].Trim()

    let name =
        Regex.Match(Path.GetFileName(package).ToLowerInvariant(), @"^(\D+)\.(\d.*)\.nupkg$")

    let folder = Path.Combine(cache, name.Groups[1].Value, name.Groups[2].Value)

    if name.Success && Directory.Exists folder then
        Directory.Delete(folder, recursive = true)

let pack () : unit =
    Checkout.dotnet [ "pack"; "DimerLd.sln"; "--no-build"; "--disable-build-servers" ]

    for package in Directory.GetFiles(Shell.path "artifacts", "DimerLd*.nupkg") do
        forgetCached package
        printfn $"%s{package}"
