using DimerLd.Core.Engines;
using DimerLd.Core.Models;
using DimerLd.Core.Solving;

namespace DimerLd.Core.Running;

/// <summary>The points of a sweep that share their parameters and their time, and so differ only in L and s.</summary>
/// <param name="modelOf">The model at a size.</param>
/// <param name="settings">How to compute them.</param>
/// <param name="folder">Where they are stored, if anywhere.</param>
internal sealed class Variant(Func<int, Model> modelOf, PointSettings settings, RunFolder? folder)
{
    public PointSettings Settings => settings;

    public RunFolder? Folder => folder;

    public Continuation Continuation { get; } = new(folder?.AnchorsPath);

    /// <summary>Whether the third and fourth cumulants are wanted.</summary>
    public bool HasCumulants { get; init; }

    public Model ModelAt(int size) => modelOf(size);
}

/// <summary>A point of any variant.</summary>
internal readonly record struct SweepPoint(Variant Variant, Point Point);
