using DimerLd.Core.Models;
using DimerLd.Core.Phases;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Engines;

/// <summary>A sampler's χ and observables, which face the checks that θ and k do.</summary>
internal sealed class SideResults
{
    // Sums of one value differ by no more.
    private const double Rounding = 1e-12;

    private const int SamplesPerChain = 8;

    private readonly Model model;
    private readonly (Observable? Of, Estimate Value, bool IsSupported)[] all;

    public SideResults(Model model, Analysed chi, IEnumerable<(Observable Observable, Analysed Mean)> observables)
    {
        this.model = model;
        all =
        [
            (null, HeavyTails.Widen(chi).Estimate, ChainChecks.Support(chi)),
            .. observables.Select(each =>
                // Chains that seldom meet a cap are those of the model without it, so its count is wanted however rare.
                each.Observable == model.Cap?.Full
                    ? (each.Observable, each.Mean.Estimate, true)
                : each.Mean.Error <= Rounding * Math.Abs(each.Mean.Value)
                    ? (each.Observable, each.Mean.Estimate, IsConserved(each.Observable))
                : (each.Observable, HeavyTails.Widen(each.Mean).Estimate, ChainChecks.Support(each.Mean))
            ),
        ];
    }

    public bool AreSupported => Array.TrueForAll(all, each => each.IsSupported);

    /// <summary>Puts them into a report. If that is sound, those that fail are left out, and its remark names them.</summary>
    /// <param name="report">The report.</param>
    /// <param name="chains">For each chain, what gives up to some number of its configurations.</param>
    public Report Into(Report report, IEnumerable<Func<int, IEnumerable<byte[]>>> chains)
    {
        if (!report.Evidence.IsSound)
        {
            return report with { Chi = all[0].Value, Observables = [.. all.Skip(1).Select(each => each.Value)] };
        }

        byte[][][] samples = [.. chains.Select(chain => chain(SamplesPerChain).ToArray())];
        Func<byte[], byte[]>[] images = all.Length > 1 && samples.Length > 0 ? [.. ProfileImages.Of(model)] : [];
        string?[] doubts =
        [
            .. all.Select(each =>
                !each.IsSupported ? "the chains have too few independent samples of it"
                : each.Of is { PerJump: null } observable && images.Any(image => TellsApart(observable, image, samples))
                    ? "the chains stayed in one of several phases that are images of each other"
                : null
            ),
        ];
        Estimate[] values = [.. all.Zip(doubts, (each, doubt) => doubt is null ? each.Value : Estimate.Missing)];
        return report with
        {
            Chi = values[0],
            Observables = values[1..],
            Remark = string.Join(
                ' ',
                all.Zip(doubts)
                    .Where(each => each.Second is not null)
                    .Select(each => $"'{each.First.Of?.Name ?? "chi"}' is left empty, since {each.Second}.")
            ),
        };
    }

    // An ensemble has the symmetries of its rules, so no chain should find an image clearly and consistently different.
    private bool TellsApart(Observable observable, Func<byte[], byte[]> image, byte[][][] chains)
    {
        int Side(byte[][] samples)
        {
            double[] own = [.. samples.Select(cells => At(observable, cells))];
            var change = Estimate.MeanOf([.. samples.Zip(own, (cells, value) => At(observable, image(cells)) - value)]);
            double noise =
                (Thresholds.Consistent * double.MaxNumber(change.Error, 0)) + (Rounding * own.Max(Math.Abs)) + Rounding;
            return Math.Abs(change.Value) > noise ? Math.Sign(change.Value) : 0;
        }

        int first = Side(chains[0]);
        return first != 0 && chains.Skip(1).All(samples => Side(samples) == first);
    }

    // One that never changed in the chains is known only if the rules cannot change it either.
    private bool IsConserved(Observable observable) =>
        At(observable, model.Initial) is var first
        && SimpleStates
            .Of(model)
            .All(seed => Math.Abs(At(observable, seed.Cells) - first) <= Rounding * Math.Abs(first));

    // A user's function need only work on what the chains meet.
    private double At(Observable observable, byte[] cells)
    {
        try
        {
            return observable.Measure(new Configuration(model, cells));
        }
        catch (InputException)
        {
            return double.NaN;
        }
    }
}
