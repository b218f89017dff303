namespace DimerLd.Core;

/// <summary>The range of input that DimerLd accepts. Anything past it is refused before memory is allocated.</summary>
internal static class Limits
{
    public const int Side = 256;
    public const int Sites = 1 << 18;
    public const int Sublattices = 64;
    public const int ChainLength = 4096;
    public const int SiteStates = 255;
    public const int Rules = 500_000;
    public const double Field = 10;

    /// <summary>The most that s times a jump's increment may be. Walkers hold e to that power in single precision.</summary>
    public const double Tilt = 40;
    public const double ShortestTime = 1e-9;
    public const double LongestTime = 1e9;
    public const int Chains = 1024;
    public const int Points = 100_000;
    public const long FileBytes = 1L << 30;

    public static void CheckField(double s)
    {
        InputException.Require(double.IsFinite(s), $"s must be a finite number, not {s}.");
        InputException.Require(Math.Abs(s) <= Field, $"s = {s} is past the limit |s| <= {Field}.");
    }
}
