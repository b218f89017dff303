using System.Security.Cryptography;
using System.Text;

namespace DimerLd.Core.Storage;

/// <summary>
/// The envelope of a binary file: the line "DimerLd KIND VERSION", the contents, and the SHA-256 of both.
/// </summary>
internal sealed record StoredFile(string Kind, int Version)
{
    private string Prefix => $"DimerLd {Kind} ";

    /// <summary>Writes aside, syncs, then renames, so that a kill or a full disk leaves the old file whole.</summary>
    public static void Replace(string path, ReadOnlySpan<byte> bytes)
    {
        string aside = $"{path}.{Guid.NewGuid():N}.tmp";
        try
        {
            using (
                var stream = new FileStream(aside, FileMode.CreateNew, FileAccess.Write, FileShare.Read, bufferSize: 0)
            )
            {
                stream.Write(bytes);
                Disk.Confirm(stream, path);
            }

            Disk.Rename(aside, path);
        }
        catch (ArgumentOutOfRangeException error)
        {
            // That is how .NET reports a limit on the size of files.
            throw new IOException($"'{path}' is larger than the system allows.", error);
        }
        finally
        {
            if (File.Exists(aside))
            {
                File.Delete(aside);
            }
        }
    }

    public void Write(string path, Action<BinaryWriter> write)
    {
        byte[] body =
        [
            .. Encoding.ASCII.GetBytes(FormattableString.Invariant($"{Prefix}{Version}\n")),
            .. BinaryFields.ToBytes(write),
        ];
        Replace(path, [.. body, .. SHA256.HashData(body)]);
    }

    /// <summary>Reads a format whose versions all have one layout.</summary>
    public T Read<T>(string path, Func<BinaryReader, T> read) => ReadVersioned(path, (reader, _) => read(reader));

    /// <exception cref="InputException">
    /// The file is missing, foreign, newer or damaged. The message names it.
    /// </exception>
    public T ReadVersioned<T>(string path, Func<BinaryReader, int, T> read)
    {
        InputException.Require(File.Exists(path), $"The {Kind} file '{path}' does not exist.");
        InputException.Require(
            new FileInfo(path).Length <= Limits.FileBytes,
            $"'{path}' is past the limit of 1 GB for a {Kind}."
        );
        byte[] bytes = File.ReadAllBytes(path);
        string start = Encoding.ASCII.GetString(bytes.AsSpan(0, Math.Min(bytes.Length, Prefix.Length)));
        InputException.Require(
            Prefix.StartsWith(start, StringComparison.Ordinal),
            $"'{path}' is not a DimerLd {Kind}, or is damaged."
        );
        int end = bytes.Length - SHA256.HashSizeInBytes;
        int newline = Array.IndexOf(bytes, (byte)'\n');
        InputException.Require(
            newline >= Prefix.Length
                && newline < end
                && bytes.AsSpan(end).SequenceEqual(SHA256.HashData(bytes.AsSpan(0, end))),
            $"The {Kind} '{path}' is truncated or damaged: its checksum does not match."
        );
        InputException.Require(
            int.TryParse(bytes.AsSpan(Prefix.Length..newline), out int version) && version >= 1 && version <= Version,
            $"The {Kind} '{path}' has format {version}, which needs a newer DimerLd; this one reads format {Version}."
        );
        try
        {
            return BinaryFields.FromBytes(bytes[(newline + 1)..end], reader => read(reader, version));
        }
        catch (Exception error)
            when (error
                    is InvalidDataException
                        or EndOfStreamException
                        or FormatException
                        or ArgumentException
                        or KeyNotFoundException
            )
        {
            throw new InputException($"The {Kind} '{path}' is damaged: {error.Message}", error);
        }
    }
}
