namespace DimerLd.Core.Sampling;

/// <summary>How a point is computed.</summary>
public enum Method
{
    /// <summary>Transition path sampling where the model has detailed balance, and cloning elsewhere.</summary>
    Automatic,

    /// <summary>Transition path sampling. It needs detailed balance.</summary>
    Tps,

    /// <summary>Population dynamics.</summary>
    Cloning,

    /// <summary>Diagonalisation, for small lattices.</summary>
    Exact,
}
