namespace DimerLd.Core.Models;

/// <summary>
/// Decides from the rules whether the tilted dynamics is reversible: every jump can be undone with the same increment,
/// and the ratio of the two rates is e^(−ΔE) for one energy E. All surroundings are tried, reachable or not, so a doubt
/// ends in a refusal and never in a wrong yes.
/// </summary>
internal static class DetailedBalance
{
    /// <summary>Why path sampling's backward moves would be wrong for this model, or else its energy.</summary>
    public static (string? Violation, EnergyTerm[]? Energy) Of(Model model)
    {
        var pairs = new List<RateRatios>();
        foreach (Effect effect in model.Rules.Effects)
        {
            IReadOnlyList<Effect> inverses = model.Rules.InversesOf(effect);
            if (inverses.FirstOrDefault(other => other.Increment == effect.Increment) is not { } inverse)
            {
                return inverses.Count == 0
                    ? ("a rule has no inverse", null)
                    : ("a jump and its inverse add different amounts to the observable", null);
            }

            if (inverses.Count(other => other.Increment == effect.Increment) > 1)
            {
                return ("jumps that make the same change are counted differently", null);
            }

            if (effect.Changes[0].From > effect.Changes[0].To)
            {
                continue;
            }

            if (Ratios(model, effect, inverse) is not { } ratios)
            {
                return ("the rules look at too many sites to verify it", null);
            }

            if (ratios.Cases.Any(each => !double.IsFinite(each.EnergyChange)))
            {
                return ("a rule can act in surroundings where its inverse cannot", null);
            }

            pairs.Add(ratios);
        }

        return LocalEnergy.Of(pairs, model) is { } energy
            ? (null, energy)
            : ("no local energy was found that gives the ratios of the rates", null);
    }

    private static RateRatios? Ratios(Model model, Effect effect, Effect inverse)
    {
        var reversal = new Reversal(model, effect, inverse);
        if (!reversal.CanBeListed)
        {
            return ConstantRatio(effect, inverse);
        }

        // The energy is the same everywhere, so a factor of the position must cancel between the two rates.
        var cases =
            from each in reversal.Cases()
            from change in each
                .Rates.Where(rates => rates != (0, 0))
                .Select(rates => Math.Log(rates.Back) - Math.Log(rates.There))
                .DistinctBy(change => Math.Round(change, 12))
            select (each.States, change);
        return new RateRatios(effect.Changes, reversal.Context, [.. cases]);
    }

    // A kinetic constraint that multiplies both rates needs no list of surroundings, however far it looks.
    private static RateRatios? ConstantRatio(Effect effect, Effect inverse)
    {
        static Cause[] Sorted(Effect one) =>
            [.. one.Causes.OrderBy(cause => string.Concat(cause.Context), StringComparer.Ordinal)];
        (Cause[] there, Cause[] back) = (Sorted(effect), Sorted(inverse));
        double ratio = back[0].Rate / there[0].Rate;
        bool isConstant =
            there.Length == back.Length
            && there
                .Zip(back)
                .All(pair =>
                    pair.First.Context.SequenceEqual(pair.Second.Context)
                    && (pair.First.Factors?.Cast<double>() ?? []).SequenceEqual(
                        pair.Second.Factors?.Cast<double>() ?? []
                    )
                    && Math.Abs((pair.Second.Rate / pair.First.Rate / ratio) - 1) < 1e-12
                );
        return isConstant ? new RateRatios(effect.Changes, [], [([], Math.Log(ratio))]) : null;
    }
}

/// <summary>The change of energy that a jump must make, in each of the surroundings where it can happen.</summary>
/// <param name="Changes">The sites that the jump changes.</param>
/// <param name="Context">The other sites that its rate or its inverse's looks at.</param>
/// <param name="Cases">The states of the context, with log(rate back / rate there).</param>
internal sealed record RateRatios(SiteChange[] Changes, Site[] Context, (int[] States, double EnergyChange)[] Cases)
{
    public static bool Holds((int Index, int State)[] required, int[] states)
    {
        foreach ((int index, int state) in required)
        {
            if (states[index] != state)
            {
                return false;
            }
        }

        return true;
    }
}
