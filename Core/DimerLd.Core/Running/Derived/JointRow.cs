using DimerLd.Core.Models;
using DimerLd.Core.Solving;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Running;

/// <summary>Turns the row of a <see cref="JointTilt"/>, whose k and χ belong to a sum, into one about K.</summary>
internal static class JointRow
{
    /// <summary>θ stays, and so does I = −sk − hq − θ, which is the joint rate function.</summary>
    public static PointResult Of(PointResult row)
    {
        static bool IsPartOfK((string Name, Estimate) mean) => mean.Name is JointTilt.KOfJumps or JointTilt.KOfTerms;
        Estimate[] parts = [.. row.Observables.Where(IsPartOfK).Select(part => part.Mean)];

        // The parts come from the same trajectories, so their errors add outright.
        Estimate k =
            parts.Length == 0 ? Estimate.Missing : new(parts.Sum(part => part.Value), parts.Sum(part => part.Error));
        PointResult own = row with
        {
            K = k,
            Chi = Estimate.Missing,
            Signal = [],
            Observables = [.. row.Observables.Where(mean => !IsPartOfK(mean))],
            ErrorTerms =
            [
                .. row.ErrorTerms.Select(term => term with { K = 0 }),
                new ErrorTerm("mean of K", 0, k.Error),
            ],
            LosingBranches = [.. row.LosingBranches.Select(Of)],
        };
        return row.Status == Status.Ok && double.IsNaN(k.Value)
            ? own.Doubted($"θ stands, but k could not be measured. {row.Note}".Trim())
            : own;
    }
}
