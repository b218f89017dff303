using System.Runtime.CompilerServices;
using DimerLd.Core.Guides.Windows;

namespace DimerLd.Core.Learning;

/// <summary>The derivatives with respect to a table of windows, whose sums count each class.</summary>
internal sealed class WindowSlopes(WindowWalker walker, IChannelRates rates) : TermSlopes
{
    public const double Scale = 0.1;

    public override int Parameters => walker.Space.ClassKeys.Length;

    public override double StepScale(int parameter) => Scale;

    public override void AddSums(Span<float> row)
    {
        foreach (ushort state in walker.Windows)
        {
            row[walker.Space.ClassOf[state]]++;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override unsafe void AddGradient(Span<float> row)
    {
        Automaton automaton = Automaton.Of(walker.Space);
        ReadOnlySpan<ushort> windows = walker.Windows;
        (int[] classOf, int placements, int channels) = (
            walker.Space.ClassOf,
            automaton.Placements,
            automaton.Channels
        );
        for (int slot = 0; slot < windows.Length * channels; slot++)
        {
            (int position, int channel) = Math.DivRem(slot, channels);
            if (rates.RateAt(position, channel) is > 0 and var rate)
            {
                int* around = automaton.Around + (position * automaton.AroundStride);
                for (int placement = 0; placement < placements; placement++)
                {
                    int state = windows[around[placement]];
                    row[classOf[automaton.Next[(((state * channels) + channel) * placements) + placement]]] += rate;
                    row[classOf[state]] -= rate;
                }
            }
        }
    }
}
