namespace DimerLd.Core.Guides.Products;

/// <summary>The matrix unit |to⟩⟨from| on one site of a chain.</summary>
internal readonly record struct Factor(int Site, int From, int To);

/// <summary>A number times a product of factors on distinct sites, in rising order.</summary>
internal sealed record Term(double Value, Factor[] Factors)
{
    /// <summary>The same factors, looked at and not changed.</summary>
    public Term Diagonal(double value) =>
        new(value, Array.ConvertAll(Factors, factor => factor with { To = factor.From }));
}
