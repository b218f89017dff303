namespace DimerLd.Core.Guides.Convolution;

/// <summary>
/// The sizes of the paper's CNN (its Fig. 2b) on an L × L lattice: twice a 2 × 2 convolution with ReLU and a 2 × 2
/// mean, then dense layers of 128, 10 and 1. Convolutions wrap around the torus, and so does a mean over an odd side.
/// </summary>
internal readonly record struct ConvolutionShape(int Size)
{
    public const int Channels = 8;
    public const int Wide = 128;
    public const int Narrow = 10;

    /// <summary>The mean of the codes 1 to 4. Taking it off keeps the first filters from starting out dead.</summary>
    public const float MeanCode = 2.5f;

    /// <summary>The side after the first mean.</summary>
    public int Half => Size / 2;

    /// <summary>The side after the second.</summary>
    public int Quarter => (Half + 1) / 2;

    /// <summary>
    /// The weights of each layer, in TorchSharp's order of axes. A bias for each output follows them.
    /// </summary>
    public long[][] Layers =>
    [
        [Channels, 1, 2, 2],
        [Channels, Channels, 2, 2],
        [Wide, Channels * Quarter * Quarter],
        [Narrow, Wide],
        [1, Narrow],
    ];

    public static long WeightCount(long[] layer) => layer.Aggregate((product, side) => product * side);

    /// <summary>The paper's code for a site: 1, 2, 3 or 4 as its partner is up, right, down or left.</summary>
    public static int Code(int direction) => (direction ^ 1) + 1;
}
