/// NumPy's archive of named arrays: a zip file of arrays in version 1.0 of the format npy.
module internal DimerLd.Tables.Npz

open System
open System.IO
open System.IO.Compression

/// The last index runs fastest.
type NamedArray =
    {
        Name: string
        Type: string
        Shape: int list
        Write: BinaryWriter -> unit
    }

let doubles (name: string) (shape: int list) (values: float seq) : NamedArray =
    {
        Name = name
        Type = "<f8"
        Shape = shape
        Write = fun writer -> values |> Seq.iter writer.Write
    }

let bytes (name: string) (shape: int list) (values: byte seq) : NamedArray =
    {
        Name = name
        Type = "|u1"
        Shape = shape
        Write = fun writer -> values |> Seq.iter writer.Write
    }

let save (path: string) (arrays: NamedArray list) : unit =
    AtomicFile.write path (fun file ->
        use archive = new ZipArchive(file, ZipArchiveMode.Create, leaveOpen = true)

        for array in arrays do
            let shape =
                array.Shape |> List.map (fun length -> $"%d{length},") |> String.concat " "

            let header =
                $"{{'descr': '{array.Type}', 'fortran_order': False, 'shape': ({shape})}}"

            // The data starts at a multiple of 64 bytes, and ten of them come before the header.
            let padded = header.PadRight((header.Length + 10) / 64 * 64 + 53) + "\n"

            use writer =
                new BinaryWriter(new BufferedStream(archive.CreateEntry(array.Name + ".npy").Open()))

            writer.Write(Array.concat [ [| 0x93uy |]; "NUMPY"B; [| 1uy; 0uy |] ])
            writer.Write(uint16 padded.Length)
            writer.Write(Text.Encoding.ASCII.GetBytes padded)
            array.Write writer)
