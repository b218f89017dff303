using DimerLd.Core.Guides;
using DimerLd.Core.Models;

namespace DimerLd.Core.Learning;

/// <summary>
/// A guide as a point in a space of parameters, in which log ℓ is linear. Optimisers know guides only through this, so
/// they serve any sum of terms. One thread uses it at a time.
/// </summary>
internal abstract class Ansatz
{
    public abstract Guide Guide { get; }

    /// <summary>A walker under the guide. The terms describe the configuration where it stands.</summary>
    public abstract Walker Walker { get; }

    /// <summary>The terms, in the order of their parameters.</summary>
    public abstract IReadOnlyList<TermSlopes> Terms { get; }

    public int Parameters => Terms.Sum(term => term.Parameters);

    /// <summary>Directions that move many of the first term's parameters at once, indexed by parameter, then direction.</summary>
    public abstract double[] SharedDirections { get; }

    /// <summary>
    /// Changes that add a uniform force on one density, along an axis with walls. Fields that were each learned on their own
    /// would stay flat where the samples are frozen, and the step at that edge would hold it in place.
    /// </summary>
    public double[][] UniformForces =>
        [
            .. from axis in Enumerable.Range(0, Walker.Model.Lattice.Cell.Dimensions)
            where !Walker.Model.Lattice.IsPeriodicAlong(axis)
            from fields in SiteFields.GroupBy(each => each.Density)
            select ForceAlong(axis, fields),
        ];

    /// <summary>The change of the parameters that adds R to log ℓ.</summary>
    public abstract double[] EscapeRateDirection { get; }

    /// <summary>What a jump costs, against one under a table.</summary>
    public virtual double JumpCost => 1;

    /// <summary>The fields on single sites, some of which may share a parameter.</summary>
    protected abstract IEnumerable<SiteField> SiteFields { get; }

    /// <summary>A number that is the same for snapshots of the walker which the first term cannot tell apart.</summary>
    public abstract ulong Signature(ReadOnlySpan<byte> snapshot);

    /// <summary>The guide after a change of the parameters. A short change leaves the later terms as they are.</summary>
    public abstract Guide Moved(double[] change);

    /// <summary>The same space around a guide that <see cref="Moved"/> gave.</summary>
    public abstract Ansatz Around(Guide moved);

    /// <summary>The derivatives of log ℓ.</summary>
    public void FillSums(Span<float> row)
    {
        row.Clear();
        foreach (TermSlopes term in Terms)
        {
            term.AddSums(row[..term.Parameters]);
            row = row[term.Parameters..];
        }
    }

    /// <summary>The derivatives of λ: the sum over moves of the rate times the change that the move makes in each sum.</summary>
    public void FillGradient(Span<float> row)
    {
        row.Clear();
        foreach (TermSlopes term in Terms)
        {
            term.AddGradient(row[..term.Parameters]);
            row = row[term.Parameters..];
        }
    }

    private double[] ForceAlong(int axis, IEnumerable<SiteField> fields)
    {
        (Model model, var change) = (Walker.Model, new double[Parameters]);
        double middle = (model.Lattice.Box[axis] - 1) / 2.0;
        foreach (IGrouping<int, SiteField> alike in fields.GroupBy(each => each.Parameter))
        {
            change[alike.Key] = alike.Average(each => model.Grid.SiteAt(each.Position)[axis]) - middle;
        }

        return change;
    }

    protected readonly record struct SiteField(int Parameter, int Density, int Position);
}

/// <summary>The derivatives with respect to one term's parameters, where the walker of its ansatz stands.</summary>
internal abstract class TermSlopes
{
    public abstract int Parameters { get; }

    /// <summary>How many of its sums relax slowly, as those of long waves do.</summary>
    public virtual int SlowSums => 0;

    /// <summary>How far a parameter is expected to move in one step.</summary>
    public abstract double StepScale(int parameter);

    public abstract void AddSums(Span<float> row);

    public abstract void AddGradient(Span<float> row);

    /// <summary>The slow sums of any configuration, each up to a factor.</summary>
    public virtual void AddSlowSums(ReadOnlySpan<byte> cells, Span<float> row) { }
}
