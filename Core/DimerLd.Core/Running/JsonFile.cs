using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Running;

/// <summary>The readable files of a sweep's folder.</summary>
internal static class JsonFile
{
    private static readonly JsonSerializerOptions Options = new()
    {
        WriteIndented = true,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    /// <summary>Leaves the file alone if it already says this.</summary>
    public static void Write<T>(string path, T value)
    {
        byte[] bytes = [.. JsonSerializer.SerializeToUtf8Bytes(value, Options), (byte)'\n'];
        if (!File.Exists(path) || !File.ReadAllBytes(path).AsSpan().SequenceEqual(bytes))
        {
            StoredFile.Replace(path, bytes);
        }
    }

    /// <summary>Null if there is no such file.</summary>
    /// <exception cref="InputException">The file is damaged.</exception>
    public static T? Read<T>(string path)
        where T : class
    {
        try
        {
            return File.Exists(path)
                ? JsonSerializer.Deserialize<T>(File.ReadAllText(path), Options) ?? throw new JsonException()
                : null;
        }
        catch (JsonException error)
        {
            throw new InputException($"'{path}' is damaged: it is not JSON of the right shape.", error);
        }
    }
}
