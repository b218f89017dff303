using DimerLd.Core.Models;

namespace DimerLd.Core.Sampling;

/// <summary>The versions in which chains have been stored.</summary>
internal static class ChainFormat
{
    public const int Current = 2;

    // Version 1 stored no names. This table is that format, and must never change.
    private static readonly string[] FirstNames =
    [
        "growth",
        "decay",
        "middle",
        "edge",
        "shoulder",
        "whole",
        "middle * whole",
        "middle^2",
        "shoulders",
        "early * late",
        "shoulders^2",
        "lambda",
        "lambda^2",
        "accepted",
        "end escape",
        "end drift",
        "shallow escape",
        "shallow escape * lambda",
        "shallow guide",
        "shallow guide * lambda",
        "deep escape",
        "deep escape * lambda",
        "deep guide",
        "deep guide * lambda",
    ];

    /// <summary>The names of the measurements in a version that did not store them, or else null.</summary>
    public static string[]? FixedNames(int version, IEnumerable<Observable> observables) =>
        version == 1 ? [.. FirstNames, .. Quantity.NamesOf(observables)] : null;
}
