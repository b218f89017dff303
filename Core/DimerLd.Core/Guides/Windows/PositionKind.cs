using DimerLd.Core.Models;

namespace DimerLd.Core.Guides.Windows;

/// <summary>What can happen at one position.</summary>
/// <param name="Effects">For each channel, the effect that is possible, or −1.</param>
/// <param name="Rates">For each channel, its rate in the model's own dynamics, or 0.</param>
/// <param name="Potential">What the position's local terms add to the observable per unit of time.</param>
internal sealed record PositionKind(int[] Effects, double[] Rates, double Potential)
{
    public double EscapeRate { get; } = Rates.Sum();

    public static PositionKind Of<T>(RuleTable rules, T around)
        where T : ISurroundings
    {
        int[] effects = [.. Enumerable.Repeat(-1, rules.Channels)];
        var rates = new double[rules.Channels];
        foreach ((int index, Effect effect) in rules.Effects.Index())
        {
            if (rules.RateOf(effect, around) is > 0 and var rate)
            {
                (effects[effect.Channel], rates[effect.Channel]) = (index, rate);
            }
        }

        return new PositionKind(effects, rates, rules.PotentialOf(around));
    }

    public bool IsSameAs(PositionKind other) =>
        Potential == other.Potential && Effects.SequenceEqual(other.Effects) && Rates.SequenceEqual(other.Rates);

    /// <summary>The rate of a channel times e^(−s·increment).</summary>
    public double TiltedRate(RuleTable rules, int channel, double field) =>
        Effects[channel] < 0 ? 0 : Rates[channel] * Math.Exp(-field * rules.Effects[Effects[channel]].Increment);
}
