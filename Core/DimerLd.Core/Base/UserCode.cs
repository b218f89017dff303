namespace DimerLd.Core;

/// <summary>Faults in functions that the user wrote.</summary>
internal static class UserCode
{
    /// <summary>One line that names the function and says what it threw.</summary>
    public static InputException Fault(string function, Exception error)
    {
        string verb = error is InputException ? "failed" : $"threw {error.GetType().Name}";
        return new InputException($"{function} {verb}: {error.Message.TrimEnd('.')}.".ReplaceLineEndings(" "), error);
    }
}
