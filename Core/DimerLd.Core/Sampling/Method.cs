namespace DimerLd.Core.Sampling;

/// <summary>The engine that computes a point.</summary>
public enum Method
{
    /// <summary>Whichever engine reaches the asked error soonest.</summary>
    Automatic,

    /// <summary>Transition path sampling. It needs detailed balance.</summary>
    Tps,

    /// <summary>Population dynamics.</summary>
    Cloning,

    /// <summary>Diagonalisation, for small lattices.</summary>
    Exact,

    /// <summary>Diagonalisation within a growing set of configurations, for phases with few states.</summary>
    Set,

    /// <summary>A matrix product, for chains.</summary>
    Product,
}
