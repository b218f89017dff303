using static System.FormattableString;

namespace DimerLd.Core.Execution;

/// <summary>
/// Ends work that has nothing to show until it is finished, such as an exact solution, when its time is up. Long loops
/// call <see cref="Check"/>, which does nothing outside <see cref="Enforce"/>.
/// </summary>
internal static class TimeLimit
{
    private static readonly AsyncLocal<Action?> Current = new();

    /// <summary>Runs the work, and makes its checks throw once the time is up or the run is stopped.</summary>
    /// <param name="budget">What counts the time.</param>
    /// <param name="seconds">The reading of the budget at which to give up, or null for never.</param>
    /// <param name="task">What to call the work in the message.</param>
    /// <param name="work">The work.</param>
    /// <exception cref="OutOfTimeException">The time was not enough.</exception>
    public static void Enforce(Budget budget, double? seconds, string task, Action work)
    {
        Action? outer = Current.Value;
        Current.Value = () =>
        {
            if (budget.HasSpent((seconds ?? double.PositiveInfinity) + budget.Granted))
            {
                throw new OutOfTimeException(
                    Invariant($"{task} takes more than {seconds:G4} s: raise --seconds, or use a smaller L.")
                );
            }
        };
        try
        {
            work();
        }
        finally
        {
            Current.Value = outer;
        }
    }

    /// <summary>Not for use inside a Lazy, which would keep the exception for every later point.</summary>
    public static void Check() => Current.Value?.Invoke();
}

/// <summary>The seconds ran out before there was any result.</summary>
internal sealed class OutOfTimeException(string message) : InputException(message);
