namespace DimerLd.Core.Exact;

/// <summary>The exact solver could not vouch for a number, and so gives none.</summary>
internal sealed class ConvergenceException(double field, string quantity)
    : ArithmeticException(
        FormattableString.Invariant(
            $"The exact solver did not converge on {quantity} at s = {field}: try a smaller |s| or L, or the method tps or cloning."
        )
    )
{
    public static void Require(bool converged, double field, string quantity)
    {
        if (!converged)
        {
            throw new ConvergenceException(field, quantity);
        }
    }
}
