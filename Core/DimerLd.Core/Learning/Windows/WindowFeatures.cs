using System.Runtime.CompilerServices;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Models;

namespace DimerLd.Core.Learning;

/// <summary>
/// The inputs of the window network: for each class of window, its escape rate and how often it contains each smaller
/// window. They are the same for all symmetric images, and let what is learned carry over to windows never seen.
/// </summary>
internal sealed class WindowFeatures
{
    private static readonly ConditionalWeakTable<WindowSpace, WindowFeatures> Built = [];

    private WindowFeatures(WindowSpace space)
    {
        WindowShape shape = space.Shape;
        int classes = space.ClassKeys.Length;
        var shares = new Dictionary<(int Side, ulong Key), double[]>();
        foreach (int state in Enumerable.Range(0, space.States).DistinctBy(state => space.ClassOf[state]))
        {
            for (int side = 2; side < shape.Width; side += shape.Height == 1 ? 2 : 1)
            {
                var part = new WindowShape(side, Math.Min(side, shape.Height));
                byte[][] parts = [.. shape.PartsOf(space.Contents[state], part)];
                foreach (byte[] symbols in parts)
                {
                    (int, ulong) name = (side, part.ClassKey(space.Model, symbols));
                    shares.TryAdd(name, new double[classes]);
                    shares[name][space.ClassOf[state]] += 1.0 / parts.Length;
                }
            }
        }

        EscapeRate = WindowGuide.OfEscapeRate(space, 1).TableFor(space);
        double largest = EscapeRate.Max();
        double[][] columns =
        [
            [.. EscapeRate.Select(rate => rate / largest)],
            .. shares.OrderBy(pair => pair.Key).Select(pair => pair.Value),
        ];
        Count = columns.Length;
        Matrix = [.. Enumerable.Range(0, classes).SelectMany(row => columns.Select(column => column[row]))];
    }

    public int Count { get; }

    /// <summary>Indexed by class, then feature.</summary>
    public double[] Matrix { get; }

    /// <summary>The table whose sum over a configuration is its escape rate.</summary>
    public double[] EscapeRate { get; }

    public static WindowFeatures Of(WindowSpace space) => Built.GetValue(space, key => new WindowFeatures(key));

    /// <summary>A number that is the same for configurations with the same windows, wherever those lie.</summary>
    public static ulong Signature(WindowSpace space, ReadOnlySpan<ushort> windows)
    {
        ulong sum = 0;
        foreach (ushort state in windows)
        {
            ulong mixed = (ulong)(space.ClassOf[state] + 1) * 0x9E3779B97F4A7C15;
            sum += (mixed ^ (mixed >> 29)) * (mixed | 1);
        }

        return sum;
    }
}
