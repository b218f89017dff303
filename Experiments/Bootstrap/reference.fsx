// The second line of a script in the checkout: what #r "nuget: DimerLd" gives a script elsewhere.
#I "../Library/bin/Release/net10.0"
#r "Argu.dll"
#r "CsvHelper.dll"
#r "Deedle.dll"
#r "Spectre.Console.dll"
#r "TorchSharp.dll"
#r "XPlot.Plotly.dll"
#r "DimerLd.Core.dll"
#r "DimerLd.Networks.dll"
#r "DimerLd.dll"

// The F# Interactive of SDK 10.0.1xx runs on FSharp.Core 10.0. Deedle asks for 10.1, but uses nothing that 10.0 lacks.
System.Runtime.Loader.AssemblyLoadContext.Default.add_Resolving (fun _ wanted ->
    if wanted.Name = "FSharp.Core" then
        typeof<unit>.Assembly
    else
        null)
