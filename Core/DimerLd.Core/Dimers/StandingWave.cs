using DimerLd.Core.Guides;
using DimerLd.Core.Guides.Windows;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Models.Dimers;

/// <summary>A pair term across the whole lattice that raises a model's longest wave, and a state under it.</summary>
internal sealed record StandingWave(PairTerm Pairs, byte[] Cells)
{
    private const double Stiffness = 2.8;
    private const double FirstStrength = 0.9;
    private const double Growth = 1.1;
    private const int MostTries = 20;
    private const double StandingActivity = 0.6;

    /// <summary>Strengthens the term until the wave takes much of the activity out of a typical state.</summary>
    public static StandingWave Raise(Model model, byte[] typical, ulong seed)
    {
        var random = new RandomStream(seed);
        WindowSpace space = WindowSpace.TryFootprint(model)!;
        double[] couplings = Couplings(model);
        double activity = new Configuration(model, typical).EscapeRate;

        // The longest wave relaxes by diffusion, in about as many sweeps as there are sites.
        double time = model.Lattice.Sites * model.MovesFrom(typical).Count / activity / 2;
        byte[] cells = typical;
        for (int attempt = 1; ; attempt++)
        {
            double strength = FirstStrength * Math.Pow(Growth, attempt);
            var pairs = new PairTerm(model.Lattice.Width / 2, [.. couplings.Select(value => strength * value)]);
            Walker walker = new WindowGuide(space, new double[space.ClassKeys.Length], pairs).CreateWalker(model, 0);
            walker.Load(cells);
            bool stands = walker.Advance(time, ref random).Escape < StandingActivity * activity * time;
            cells = walker.Cells.ToArray();
            if (stands || attempt == MostTries)
            {
                return new StandingWave(pairs, cells);
            }
        }
    }

    // Their sum is the squared amplitude of the longest wave: a slope of the height is a staggered density of dimers.
    private static double Coupling(Model model, int state, int dx, int dy) =>
        (((dx + dy) & 1) == 0 ? Stiffness : -Stiffness)
        / model.Lattice.Sites
        * Math.Cos(2 * Math.PI * (state == Direction.Right ? dy : dx) / model.Lattice.Width);

    private static double[] Couplings(Model model)
    {
        var space = new PairSpace(model, model.Lattice.Width / 2);

        // Halfway round the torus, two offsets lead to the same site.
        double Share(int offset) => 2 * Math.Abs(offset) == model.Lattice.Width ? 0.5 : 1;
        var values = new double[space.Parameters];
        foreach ((int feature, int dx, int dy, int index) in space.Couplings)
        {
            values[index] = Share(dx) * Share(dy) * Coupling(model, space.States[feature], dx, dy);
        }

        return values;
    }
}
