/// Makes F# Interactive show frames as tables.
module internal DimerLd.Tables.FsiPrinter

open System
open Deedle

// By reflection, since a compiled program does not have fsi's assembly.
let private registration =
    lazy
        (AppDomain.CurrentDomain.GetAssemblies()
         |> Array.tryFind (fun assembly -> assembly.GetName().Name = "FSharp.Compiler.Interactive.Settings")
         |> Option.bind (fun assembly -> Option.ofObj (assembly.GetType "FSharp.Compiler.Interactive.Settings"))
         |> Option.bind (fun settings -> Option.ofObj (settings.GetProperty "fsi"))
         |> Option.iter (fun property ->
             let printer (frame: Frame<int, string>) = "\n" + Display.text 60 frame

             property.PropertyType
                 .GetMethod("AddPrinter")
                 .MakeGenericMethod(typeof<Frame<int, string>>)
                 .Invoke(property.GetValue null, [| box printer |])
             |> ignore))

/// A library runs no code when it is referenced, so this is called whenever a frame is built.
let install () : unit = registration.Force()
