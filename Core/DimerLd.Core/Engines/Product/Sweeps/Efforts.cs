namespace DimerLd.Core.Engines.Product;

/// <summary>
/// How far the local problems of a sweep are solved. Slow modes span many sites, and n products at one bond damp them
/// as much as one product at each of n² bonds. So most bonds get a few products, and a few get many.
/// </summary>
/// <param name="sites">The length of the chain.</param>
/// <param name="stage">How often the bond has grown.</param>
/// <param name="round">How many sweeps it has had since.</param>
/// <param name="roughness">The residual, as a share of the fastest rate.</param>
/// <param name="isSymmetric">Whether the generator is.</param>
internal sealed class Efforts(int sites, int stage, int round, double roughness, bool isSymmetric)
{
    // A thorough solution leaves this share of its residual.
    private const double ThoroughShare = 1e-4;

    // Without symmetry, local problems have spurious modes that a long relaxation would amplify. So it is this short,
    // and no deeper at any bond, until the residual is below a share of the fastest rate. Then it grows.
    private const double ShortestRelaxation = 40;
    private const double Smooth = 1e-3;
    private const int DeepestRelaxation = 64;

    private const double Golden = 0.618;

    /// <summary>Whether the leading vectors are exact but for rounding.</summary>
    public bool IsExact => roughness < 1e-13;

    /// <summary>At the bond that follows a block of so many sites.</summary>
    public Effort At(int block)
    {
        double time = ShortestRelaxation * Math.Sqrt(Math.Clamp(Smooth / roughness, 1, 1e8));
        Effort usual = isSymmetric
            ? new(0.1 * Math.Pow(0.7, round), 4 + stage + (2 * round), time)
            : new(0.1 * Math.Pow(0.3, round), 8 + stage + (4 * round), time);

        // One bond in so many is thorough. They thin out as they get dearer, and move about the middle at each sweep.
        int stride = isSymmetric ? 8 * (stage + 1) : 24;
        int shift = (int)((((Golden * ((3 * stage) + round)) % 1) - 0.5) * Math.Min(stride, sites / 2));
        if (stage + round == 0 || (block + 1 - (sites / 2) - shift) % stride != 0)
        {
            return usual;
        }

        // A relaxation needs about the root of its time in products.
        int depth = isSymmetric ? Krylov.MostDepth : (int)Math.Min(2 * Math.Sqrt(time), DeepestRelaxation);
        return isSymmetric || roughness < Smooth
            ? new Effort(ThoroughShare, Math.Max(usual.Depth, depth), time, IsThorough: true)
            : usual with { IsThorough = true };
    }
}
