using System.Numerics;
using DimerLd.Core.Statistics;
using static System.FormattableString;

namespace DimerLd.Core.Models;

/// <summary>
/// Measures profiles and two-point correlations. Samplers and solvers average the <em>moments</em> of configurations:
/// each field's values and its power spectrum. <see cref="Entries"/> turns those means into the entries of the tables,
///     C(r) = the mean over pairs at the distance r of ⟨f f′⟩ − ⟨f⟩⟨f′⟩,    S(q) = (⟨|f_q|²⟩ − |⟨f_q⟩|²) / N.
/// Where all sites are alike, ⟨f⟩ is also averaged over them.
/// </summary>
internal sealed class SpatialMeasure
{
    private readonly Model model;
    private readonly IReadOnlyList<SiteField> fields;
    private readonly bool hasProfiles;
    private readonly int sites;

    // Between walls the transform is twice as large, so that no pair wraps around.
    private readonly Grid waves;
    private readonly Fourier fourier;

    private SpatialMeasure(Model model, bool hasCorrelations)
    {
        (this.model, Lattice lattice, hasProfiles) = (model, model.Lattice, !model.IsUniform);
        fields =
            model.Hints.Fields
            ??
            [
                .. Enumerable
                    .Range(1, model.Alphabet.States - 1)
                    .Select(state => SiteField.Occupation(Invariant($"state {state}"), state)),
            ];
        int padding = lattice.Boundary.IsPeriodic ? 1 : 2;
        waves = hasCorrelations
            ? new Grid(padding * lattice.Width, lattice.IsChain ? 1 : padding * lattice.Height)
            : default;
        (sites, fourier) = (lattice.Sites, new Fourier(waves.Width, waves.Height));
    }

    /// <summary>How many moments a configuration has.</summary>
    public int Moments => fields.Count * MomentsPerField;

    private int MeansPerField => hasProfiles ? sites : 1;

    private int MomentsPerField => MeansPerField + waves.Count;

    private int ProfileCount => hasProfiles ? model.Alphabet.States : 0;

    /// <summary>The measure, or null if there is nothing to measure.</summary>
    public static SpatialMeasure? For(Model model, bool hasCorrelations) =>
        hasCorrelations || !model.IsUniform ? new SpatialMeasure(model, hasCorrelations) : null;

    /// <summary>Adds the moments of a configuration, times a weight.</summary>
    public void Add(byte[] cells, double weight, Span<double> sums)
    {
        foreach ((int index, SiteField each) in fields.Index())
        {
            double[] values = each.Of(new Configuration(model, cells));
            Span<double> own = sums.Slice(index * MomentsPerField, MomentsPerField);
            for (int site = 0; site < sites; site++)
            {
                own[hasProfiles ? site : 0] += weight * values[site] / (hasProfiles ? 1 : sites);
            }

            Complex[] spectrum = Spectrum(values);
            for (int wave = 0; wave < spectrum.Length; wave++)
            {
                own[MeansPerField + wave] += weight * Power(spectrum[wave]);
            }
        }
    }

    /// <summary>The profiles of all states, then each field's C(r) and S(q), from the means of the moments.</summary>
    public double[] Entries(double[] moments)
    {
        double[] MeansOf(int index) =>
            [
                .. Enumerable
                    .Range(0, sites)
                    .Select(site => moments[(index * MomentsPerField) + (hasProfiles ? site : 0)]),
            ];
        double[][] means = [.. Enumerable.Range(0, fields.Count).Select(MeansOf)];
        List<double> entries = hasProfiles
            ?
            [
                .. Enumerable.Range(0, sites).Select(site => 1 - means.Sum(mean => mean[site])),
                .. means.SelectMany(mean => mean),
            ]
            : [];
        for (int index = 0; waves.Count > 0 && index < fields.Count; index++)
        {
            int first = (index * MomentsPerField) + MeansPerField;
            Complex[] connected =
            [
                .. Spectrum(means[index]).Select((mean, wave) => moments[first + wave] - Power(mean)),
            ];
            int padding = waves.Width / model.Lattice.Width;
            double[] byWave = OverSites((x, y) => connected[waves.At(padding * x, padding * y)].Real / sites);

            // A power spectrum is even, so this transform is its own inverse but for a factor.
            fourier.Transform(connected);
            entries.AddRange(OverSites((x, y) => connected[waves.At(x, y)].Real / waves.Count / Pairs(x, y)));
            entries.AddRange(byWave);
        }

        return [.. entries];
    }

    /// <summary>The tables, from estimates of the <see cref="Entries"/>.</summary>
    /// <param name="entries">The estimates.</param>
    /// <param name="unseen">The weight of configurations that could have gone unseen, which gives each error a floor.</param>
    /// <param name="typical">A configuration of the ensemble, or null if all were seen.</param>
    public SpatialTables Tables(Estimate[] entries, double unseen, byte[]? typical)
    {
        Estimate[] Floored(IEnumerable<Estimate> table, double[] floors) =>
            [.. table.Zip(floors, (entry, floor) => entry with { Error = Math.Max(entry.Error, floor) })];
        Estimate[][] tables = [.. entries.Chunk(sites)];
        Estimate[][] profiles = [.. tables.Take(ProfileCount).Select(table => Floored(table, OverSites((_, _) => unseen)))];
        bool isInDoubt = typical is not null && hasProfiles;
        double[] doubts = isInDoubt ? ProfileImages.Doubts(model, profiles) : new double[sites];
        int[] unsettled =
        [
            .. Enumerable
                .Range(0, isInDoubt ? sites : 0)
                .Where(site => profiles.Any(profile => profile[site].Value > 1 - 1e-9))
                .Where(site => IsSilent(typical!, model.Grid.At(site % model.Lattice.Width, site / model.Lattice.Width))),
        ];
        profiles = [.. profiles.Select(profile => Floored(profile, doubts))];
        foreach ((Estimate[] profile, int site) in from profile in profiles from site in unsettled select (profile, site))
        {
            profile[site] = Estimate.Missing;
        }

        // Mixing two profiles that differ by δ adds up to δδ′/4 to a covariance.
        (double ownVariance, double mixed) = (unsettled.Length / 4.0, Math.Pow(doubts.Max(), 2) / 4);
        double[] byDistance = OverSites((x, y) => mixed + ((unseen + (x + y == 0 ? ownVariance : 0)) / Pairs(x, y)));
        double byWave = (unseen + ownVariance + (Math.Pow(doubts.Sum(), 2) / 4)) / sites;
        (string, Estimate[], Estimate[]) Correlation(Estimate[][] pair, SiteField each) =>
            (each.Name, Floored(pair[0], byDistance), Floored(pair[1], OverSites((_, _) => byWave)));
        return new SpatialTables(model.Lattice.Width, profiles, [.. tables.Skip(ProfileCount).Chunk(2).Zip(fields, Correlation)]);
    }

    private static double Power(Complex value) => (value.Real * value.Real) + (value.Imaginary * value.Imaginary);

    // A site that could be in another state with no effect on any rate, such as the last spin of a frozen East chain,
    // gives phases of equal θ. If it never changed, their weights are unknown.
    private bool IsSilent(byte[] cells, int position)
    {
        RuleTable rules = model.Rules;
        double[] RatesNear(byte[] around) =>
            [
                .. from dy in Enumerable.Range(rules.Bottom, rules.Height)
                from dx in Enumerable.Range(rules.Left, rules.Width)
                let near = new GridSurroundings(model.Grid, around, model.Grid.Shift(position, -dx, -dy))
                from rate in rules.Effects.Select(effect => rules.RateOf(effect, near)).Append(rules.PotentialOf(near))
                select rate,
            ];
        (double[] rates, byte[] changed) = (RatesNear(cells), [.. cells]);
        bool IsAlike(int state)
        {
            changed[position] = (byte)state;
            return state != cells[position] && RatesNear(changed).SequenceEqual(rates);
        }

        return model.Alphabet.IsFree(cells[position]) && Enumerable.Range(0, model.Alphabet.States).Any(IsAlike);
    }

    private double[] OverSites(Func<int, int, double> valueAt) =>
        [.. Enumerable.Range(0, sites).Select(site => valueAt(site % model.Lattice.Width, site / model.Lattice.Width))];

    private int Pairs(int dx, int dy) =>
        model.Lattice.Boundary.IsPeriodic ? sites : (model.Lattice.Width - dx) * (model.Lattice.Height - dy);

    private Complex[] Spectrum(double[] values)
    {
        var spectrum = new Complex[waves.Count];
        for (int site = 0; waves.Count > 0 && site < sites; site++)
        {
            (int y, int x) = Math.DivRem(site, model.Lattice.Width);
            spectrum[(y * waves.Width) + x] = values[site];
        }

        fourier.Transform(spectrum);
        return spectrum;
    }
}
