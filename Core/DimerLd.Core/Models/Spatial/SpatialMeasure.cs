using System.Numerics;
using DimerLd.Core.Statistics;
using static System.FormattableString;

namespace DimerLd.Core.Models;

/// <summary>
/// Measures profiles and two-point correlations. Samplers and solvers average the <em>moments</em> of configurations:
/// each field's values and its power spectrum. <see cref="Entries"/> turns those means into the entries of the tables,
///     C(r) = the mean over pairs at the distance r of ⟨f f′⟩ − ⟨f⟩⟨f′⟩,    S(q) = (⟨|f_q|²⟩ − |⟨f_q⟩|²) / N.
/// Fields live on the N unit cells. Where all of those are alike, ⟨f⟩ is also averaged over them.
/// </summary>
internal sealed class SpatialMeasure
{
    private readonly Model model;
    private readonly Grid box;
    private readonly bool hasProfiles;

    // The occupations that make the profiles come first, by state and then sublattice.
    private readonly (SiteField Field, bool IsCorrelated, int First)[] fields;

    // Between walls the transform is twice as large, so that no pair wraps around.
    private readonly Grid waves;
    private readonly Fourier fourier;

    private SpatialMeasure(Model model, bool hasCorrelations)
    {
        (this.model, box, hasProfiles) = (model, model.Lattice.Box, !model.IsUniform);
        int Padded(int axis) => box[axis] * (model.Lattice.WalledAxes.Contains(axis) ? 2 : 1);
        waves = new Grid(Padded(0), Padded(1), Padded(2));
        fourier = new Fourier(waves.Width, waves.Height, waves.Depth);

        IEnumerable<SiteField> OnEachSublattice(string name, Func<int, double> valueOf) =>
            Enumerable
                .Range(0, box.Sublattices)
                .Select(at =>
                    SiteField.OfStates(
                        box.Sublattices > 1 ? Invariant($"{name} on sublattice {at}") : name,
                        at,
                        valueOf
                    )
                );
        SiteField[] occupations =
        [
            .. Enumerable
                .Range(1, model.Alphabet.States - 1)
                .SelectMany(state => OnEachSublattice(Invariant($"state {state}"), own => own == state ? 1 : 0)),
        ];
        IReadOnlyList<SiteField> correlated = !hasCorrelations
            ? []
            : model.Hints.Fields
                ?? (model.Alphabet.CountsParticles ? [.. OnEachSublattice("occupation", state => state)] : occupations);
        int end = 0;
        (SiteField, bool, int) Placed(SiteField each)
        {
            (bool isCorrelated, int first) = (correlated.Contains(each), end);
            end += MeansPerField + (isCorrelated ? waves.Count : 0);
            return (each, isCorrelated, first);
        }

        fields = [.. occupations.Where(_ => hasProfiles).Union(correlated).Select(Placed)];
        Moments = end;
    }

    /// <summary>How many moments a configuration has.</summary>
    public int Moments { get; }

    /// <summary>Whether every field is a function of one site's state.</summary>
    public bool IsOfStates => fields.All(each => each.Field.OfSite is not null);

    private int MeansPerField => hasProfiles ? box.Cells : 1;

    private int ProfileCount => hasProfiles ? model.Alphabet.States : 0;

    /// <summary>The measure, or null if there is nothing to measure.</summary>
    public static SpatialMeasure? For(Model model, bool hasCorrelations) =>
        hasCorrelations || !model.IsUniform ? new SpatialMeasure(model, hasCorrelations) : null;

    /// <summary>Adds the moments of a configuration, times a weight.</summary>
    public void Add(byte[] cells, double weight, Span<double> sums)
    {
        foreach ((SiteField each, bool isCorrelated, int first) in fields)
        {
            double[] values = each.Of(new Configuration(model, cells));
            for (int cell = 0; cell < values.Length; cell++)
            {
                sums[first + (hasProfiles ? cell : 0)] += weight * values[cell] / (hasProfiles ? 1 : values.Length);
            }

            Complex[] spectrum = isCorrelated ? Spectrum(values) : [];
            for (int wave = 0; wave < spectrum.Length; wave++)
            {
                sums[first + MeansPerField + wave] += weight * Power(spectrum[wave]);
            }
        }
    }

    /// <summary>
    /// The means of the moments, where <see cref="IsOfStates"/>. Sites are numbered as in the lattice's box.
    /// </summary>
    /// <param name="chances">The chance of each state at each site.</param>
    /// <param name="pairsOf">
    /// Tells the mean product of a function of the site and its state, once for each two sites.
    /// </param>
    public double[] MomentsOf(double[][] chances, Action<Func<int, int, double>, Action<int, int, double>> pairsOf)
    {
        var moments = new List<double>();
        foreach ((SiteField each, bool isCorrelated, _) in fields)
        {
            (int sublattice, Func<int, double> valueOf) = each.OfSite!.Value;
            IEnumerable<double> Means(int power) =>
                from site in chances.Skip(sublattice * box.Cells).Take(box.Cells)
                select site.Select((chance, state) => chance * Math.Pow(valueOf(state), power)).Sum();
            moments.AddRange(hasProfiles ? Means(1) : [Means(1).Average()]);
            if (isCorrelated)
            {
                var byShift = new Complex[waves.Count];
                byShift[0] = Means(2).Sum();
                pairsOf(
                    (site, state) => site / box.Cells == sublattice ? valueOf(state) : 0,
                    (one, other, mean) => byShift[waves.At(box.SiteAt(one).Minus(box.SiteAt(other)).Cell)] += 2 * mean
                );
                fourier.Transform(byShift);
                moments.AddRange(byShift.Select(wave => wave.Real));
            }
        }

        return [.. moments];
    }

    /// <summary>The profiles of all states, then each field's C(r) and S(q), from the means of the moments.</summary>
    public double[] Entries(double[] moments)
    {
        double[] MeansFrom(int first) =>
            [.. Enumerable.Range(0, box.Cells).Select(cell => moments[first + (hasProfiles ? cell : 0)])];
        double[][] others =
        [
            .. fields
                .Take(hasProfiles ? (ProfileCount - 1) * box.Sublattices : 0)
                .SelectMany(each => MeansFrom(each.First))
                .Chunk(box.Count),
        ];
        List<double> entries = hasProfiles
            ?
            [
                .. Enumerable.Range(0, box.Count).Select(site => 1 - others.Sum(mean => mean[site])),
                .. others.SelectMany(mean => mean),
            ]
            : [];
        foreach ((_, _, int first) in fields.Where(each => each.IsCorrelated))
        {
            Complex[] connected =
            [
                .. Spectrum(MeansFrom(first))
                    .Select((mean, wave) => moments[first + MeansPerField + wave] - Power(mean)),
            ];
            double[] byWave = OverCells(at =>
                connected[waves.At(Site.Of(axis => at[axis] * waves[axis] / box[axis]))].Real / box.Cells
            );

            // A power spectrum is even, so this transform is its own inverse but for a factor.
            fourier.Transform(connected);
            entries.AddRange(OverCells(at => connected[waves.At(at)].Real / waves.Count / Pairs(at)));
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
        (int sites, double[] floor) = (box.Count, [.. Enumerable.Repeat(unseen, box.Count)]);
        Estimate[][] profiles =
        [
            .. entries.Take(ProfileCount * sites).Chunk(sites).Select(table => Floored(table, floor)),
        ];
        bool isInDoubt = typical is not null && hasProfiles;
        double[] doubts = isInDoubt ? ProfileImages.Doubts(model, profiles) : new double[sites];
        int[] unsettled =
        [
            .. Enumerable
                .Range(0, isInDoubt ? sites : 0)
                .Where(site => profiles.Any(profile => profile[site].Value > 1 - 1e-9))
                .Where(site => IsSilent(typical!, model.Positions[site])),
        ];
        profiles = [.. profiles.Select(profile => Floored(profile, doubts))];
        foreach (
            (Estimate[] profile, int site) in from profile in profiles
                                              from site in unsettled
                                              select (profile, site)
        )
        {
            profile[site] = Estimate.Missing;
        }

        // Mixing two profiles that differ by δ adds up to δδ′/4 to a covariance.
        (double ownVariance, double mixed) = (unsettled.Length / 4.0, Math.Pow(doubts.Max(), 2) / 4);
        double[] byDistance = OverCells(at => mixed + ((unseen + (at == default ? ownVariance : 0)) / Pairs(at)));
        double byWave = (unseen + ownVariance + (Math.Pow(doubts.Sum(), 2) / 4)) / box.Cells;
        (string, Estimate[], Estimate[]) Correlation(Estimate[][] pair, SiteField each) =>
            (each.Name, Floored(pair[0], byDistance), Floored(pair[1], OverCells(_ => byWave)));
        IEnumerable<SiteField> correlated = fields.Where(each => each.IsCorrelated).Select(each => each.Field);
        return new SpatialTables(
            box,
            profiles,
            [.. entries.Skip(ProfileCount * sites).Chunk(box.Cells).Chunk(2).Zip(correlated, Correlation)]
        );
    }

    private static double Power(Complex value) => (value.Real * value.Real) + (value.Imaginary * value.Imaginary);

    // A site that could be in another state with no effect on any rate, such as the last spin of a frozen East chain,
    // gives phases of equal θ. If it never changed, their weights are unknown.
    private bool IsSilent(byte[] cells, int position)
    {
        (RuleTable rules, Grid grid) = (model.Rules, model.Grid);
        int[] near =
        [
            .. rules.Footprint.Sites.Select(offset =>
                grid.At(grid.SiteAt(position).Cell.Minus(offset.Plus(rules.Corner)))
            ),
        ];
        List<Move> RatesNear(byte[] around)
        {
            List<Move> moves = [.. near.Select(cell => new Move(cell, -1, model.Finder.PotentialAt(around, cell)))];
            foreach (
                int at in Enumerable
                    .Range(0, grid.Sublattices)
                    .SelectMany(_ => near, (sublattice, cell) => (sublattice * grid.Cells) + cell)
            )
            {
                model.Finder.AddMoves(around, at, at + 1, moves);
            }

            return moves;
        }

        (List<Move> rates, byte[] changed) = (RatesNear(cells), [.. cells]);
        bool IsAlike(int state)
        {
            changed[position] = (byte)state;
            return state != cells[position] && RatesNear(changed).SequenceEqual(rates);
        }

        return model.Alphabet.IsFree(cells[position]) && Enumerable.Range(0, model.Alphabet.States).Any(IsAlike);
    }

    private double[] OverCells(Func<Site, double> valueAt) => [.. box.Sites.Take(box.Cells).Select(valueAt)];

    private int Pairs(Site distance) =>
        Enumerable
            .Range(0, Site.Axes)
            .Aggregate(1, (pairs, axis) => pairs * (box[axis] - (waves[axis] > box[axis] ? distance[axis] : 0)));

    private Complex[] Spectrum(double[] values)
    {
        var spectrum = new Complex[waves.Count];
        for (int cell = 0; cell < values.Length; cell++)
        {
            spectrum[waves.At(box.SiteAt(cell))] = values[cell];
        }

        fourier.Transform(spectrum);
        return spectrum;
    }
}
