module internal DimerLd.Tests.Tables.Support

open System.Globalization
open System.IO
open System.Text
open Deedle
open Expecto
open DimerLd
open DimerLd.Core
open DimerLd.Tests.Support

let seeded: FsCheckConfig =
    { FsCheckConfig.defaultConfig with
        maxTest = 60
        replay = Some(20200127UL, 1UL, None)
    }

/// Runs on the path of a file in a folder of its own, which is removed afterwards.
let withPath (action: string -> 'T) : 'T =
    use folder = new TempFolder()
    action (folder.File "table.csv")

let loadBytes (bytes: byte array) : Frame<int, string> =
    withPath (fun path ->
        File.WriteAllBytes(path, bytes)
        Results.load path)

let loadText (text: string) : Frame<int, string> = loadBytes (Encoding.UTF8.GetBytes text)

/// The text of the file that the action writes.
let written (save: string -> unit) : string =
    withPath (fun path ->
        save path
        Encoding.UTF8.GetString(File.ReadAllBytes path))

let csv (frame: Frame<int, string>) : string =
    written (fun path -> Results.save path frame)

let floats (name: string) (frame: Frame<int, string>) : float list =
    List.ofSeq (frame.GetColumn<float> name).Values

let expectRefusal (fragments: string list) (action: unit -> 'T) : unit =
    let message =
        try
            action () |> ignore
            failtest "The input was accepted."
        with :? InputException as error ->
            error.Message

    Expect.isFalse (message.Contains '\n') "one line"

    for fragment in fragments do
        Expect.stringContains message fragment "the cause"

/// Runs with a decimal comma and a typographic minus.
let inForeignCulture (action: unit -> 'T) : 'T =
    let before = CultureInfo.CurrentCulture
    let foreign = CultureInfo.InvariantCulture.Clone() :?> CultureInfo
    foreign.NumberFormat.NumberDecimalSeparator <- ","
    foreign.NumberFormat.NumberGroupSeparator <- "."
    foreign.NumberFormat.NegativeSign <- "−"
    CultureInfo.CurrentCulture <- foreign

    try
        action ()
    finally
        CultureInfo.CurrentCulture <- before

let results () : Frame<int, string> =
    [
        "model,L,s,method,theta,theta_err,k,k_err,status,note,seconds,learn_seconds,chi,chi_err"
        "dimers,6,-1,tps,0.519962,0.000031,0.84612,0.0012,ok,,12.34,3,0.9,0.1"
        "dimers,6,0.5,tps,-0.0827,0.000996,0.0975,0.004,unconverged,Try more time.,60,9,0.2,0.1"
        "dimers,8,0.5,tps,,,,,failed,No guide.,0.5,0.5,,"
        "dimers,6,0.5,exact,-0.08276220458,0,0.09719984789,0,ok,,0.1,0,0.21,0"
        "dimers,6,-1,exact,0.51995119816,0,0.8459147208,0,ok,,0.1,0,0.88,0"
    ]
    |> String.concat "\n"
    |> loadText
