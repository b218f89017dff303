namespace DimerLd.Core.Exact;

/// <summary>The exact solver could not vouch for a number, and so gives none.</summary>
internal sealed class ConvergenceException(string message) : ArithmeticException(message)
{
    public static void Require(bool converged, double field, string quantity)
    {
        if (!converged)
        {
            throw new ConvergenceException(FormattableString.Invariant(
                $"The exact solver did not converge on {quantity} at s = {field}: competing states are too close to tell apart. Try another s or a smaller L."));
        }
    }
}
