using DimerLd.Core.Storage;

namespace DimerLd.Core.Engines.Product;

/// <summary>θ, k, χ and the gap as totals over the lattice, or their errors. One that was not sought is NaN.</summary>
internal readonly record struct Figures(double Theta, double K, double Chi, double Gap)
{
    /// <summary>Works out each figure in the same way, given the means to pick it.</summary>
    public static Figures Each(Func<Func<Figures, double>, double> of) =>
        new(of(all => all.Theta), of(all => all.K), of(all => all.Chi), of(all => all.Gap));
}

/// <summary>What a state gives at the end of a sweep.</summary>
/// <param name="Values">Its figures.</param>
/// <param name="Misfit">What they would change by, to first order, if the local problems were solved fully.</param>
/// <param name="Variance">|(W − θ)r| |ℓ(W − θ)| / ⟨ℓ|r⟩, from the residuals of the local problems.</param>
/// <param name="Overlap">⟨ℓ|r⟩ / |ℓ||r|, by whose inverse errors of the vectors are magnified.</param>
/// <param name="Profile">The chance of each state, site by site.</param>
internal sealed record Reading(Figures Values, Figures Misfit, double Variance, double Overlap, double[] Profile)
{
    /// <summary>An eigenvalue lies about this near to θ, or nearer.</summary>
    public double Spread => Math.Sqrt(Variance);

    public static Reading Read(BinaryReader reader)
    {
        Figures[] figures = reader.ReadArray<Figures>();
        return new Reading(
            figures[0],
            figures[1],
            reader.ReadDouble(),
            reader.ReadDouble(),
            reader.ReadArray<double>()
        );
    }

    public void Write(BinaryWriter writer)
    {
        writer.WriteArray<Figures>([Values, Misfit]);
        writer.Write(Variance);
        writer.Write(Overlap);
        writer.WriteArray<double>(Profile);
    }

    /// <summary>
    /// The squared Hellinger distances of the sites, summed. The overlap of two states is about e^(−half of it).
    /// </summary>
    public double DistanceTo(Reading other) =>
        Profile
            .Zip(other.Profile, (one, two) => Math.Pow(Math.Sqrt(Math.Abs(one)) - Math.Sqrt(Math.Abs(two)), 2))
            .Sum();

    /// <summary>The largest difference of the profiles.</summary>
    public double ShiftFrom(Reading other) => Profile.Zip(other.Profile, (one, two) => Math.Abs(one - two)).Max();
}
