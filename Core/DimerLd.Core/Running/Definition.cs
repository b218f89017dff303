using System.Security.Cryptography;
using System.Text.Json.Serialization;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Solving;
using static System.FormattableString;

namespace DimerLd.Core.Running;

/// <summary>What the names in a folder's settings stand for at one size. It is stored as JSON.</summary>
/// <param name="Rules">The model's fingerprint.</param>
/// <param name="Starts">A digest of each ordered start, by name.</param>
/// <param name="AddedStarts">The starts that came after the first points, which some points may not have tried.</param>
/// <param name="Observables">The values of each observable on the probes, by name.</param>
internal sealed record Definition(
    string Rules,
    Dictionary<string, string> Starts,
    string[] AddedStarts,
    Dictionary<string, double[]> Observables
)
{
    // Mathematical functions round differently from one system to the next.
    private const double Tolerance = 1e-9;
    private const double Rounding = 1e-15;

    [JsonPropertyOrder(-1)]
    public int Format { get; init; } = 1;

    /// <summary>The model's hint at a slow density. Folders from before there was one have none.</summary>
    public double[] SlowDensity { get; init; } = [];

    /// <exception cref="InputException">An observable fails on every probe.</exception>
    public static Definition Of(Model model, PointSettings settings)
    {
        IReadOnlyList<Observable> observables = settings.ObservablesFor(model);
        return new Definition(
            model.Fingerprint,
            model
                .OrderedStarts.Where(_ => settings.Method != Method.Exact)
                .ToDictionary(start => start.Name, start => Digest(start.Cells)),
            [],
            observables.Select(observable => observable.Name).Zip(Probes.Values(model, observables)).ToDictionary()
        )
        {
            SlowDensity = [.. model.SlowDensity],
        };
    }

    /// <summary>What keeps work under this definition from going on under another, or null if nothing does.</summary>
    public string? Conflict(Definition now)
    {
        if (now.Rules != Rules)
        {
            return "of a model with the same name but other rules";
        }

        if (!SlowDensity.SequenceEqual(now.SlowDensity))
        {
            return "of a model with another slow density";
        }

        foreach ((string name, string digest) in Starts)
        {
            if (now.Starts.GetValueOrDefault(name) != digest)
            {
                string fate = now.Starts.ContainsKey(name) ? "has changed" : "is gone";
                return $"with the ordered start '{name}', which {fate}";
            }
        }

        // A checkpoint keeps its measurements in this order.
        if (!Observables.Keys.SequenceEqual(now.Observables.Keys))
        {
            return $"with the observables {Listed(Observables.Keys)}, not {Listed(now.Observables.Keys)}";
        }

        var changes =
            from observable in Observables
            from pair in observable.Value.Zip(now.Observables[observable.Key])
            where double.IsFinite(pair.First)
            let scale = observable.Value.Where(double.IsFinite).Max(Math.Abs)
            where !(Math.Abs(pair.First - pair.Second) <= (Tolerance * scale) + Rounding)
            select $"of another observable '{observable.Key}': "
                + Invariant($"it gave {pair.First:G12} where it now gives {pair.Second:G12}");
        return changes.FirstOrDefault();
    }

    /// <summary>The record once a definition without a conflict has taken over.</summary>
    public Definition ExtendedBy(Definition now) =>
        now with
        {
            AddedStarts = [.. AddedStarts, .. now.Starts.Keys.Except(Starts.Keys)],
        };

    public static string Listed(IEnumerable<string> names) =>
        names.Any() ? string.Join(", ", names.Select(name => $"'{name}'")) : "none";

    private static string Digest(byte[] cells) => Convert.ToHexStringLower(SHA256.HashData(cells), 0, 8);
}
