namespace DimerLd.Core.Learning;

/// <summary>
/// The shapes by which learning moves a pooled field, as functions of how far the shift lies ahead of a site. They are few
/// and smooth, since a slow wave yields few samples.
/// </summary>
internal static class PoolShapes
{
    /// <summary>Enough for the crests of a wave that the rules cut off at a largest slope.</summary>
    public const int MostHarmonics = 4;

    public static double Cosine(int ahead, int length) => Math.Cos(2 * Math.PI * ahead / length);

    public static double Sawtooth(int ahead, int length) => (length - 1.0 - (2 * ahead)) / length;

    /// <summary>Every shape at one place. Only a chain can jam behind a single bond.</summary>
    public static IEnumerable<double> At(int ahead, int length, bool isChain) =>
        [
            1,
            .. Enumerable
                .Range(1, Math.Min(MostHarmonics, (length - 1) / 2))
                .SelectMany(harmonic =>
                    (double[])[Cosine(harmonic * ahead, length), Math.Sin(2 * Math.PI * harmonic * ahead / length)]
                ),
            .. Enumerable.Repeat(Sawtooth(ahead, length), isChain ? 1 : 0),
        ];
}
