namespace DimerLd.Core;

/// <summary>Input that DimerLd cannot work with. The message is one line and names the cause.</summary>
public class InputException : Exception
{
    /// <summary>Creates the error with its one-line cause.</summary>
    public InputException(string message)
        : base(message)
    {
    }

    /// <summary>Creates the error with its one-line cause and the failure behind it.</summary>
    public InputException(string message, Exception cause)
        : base(message, cause)
    {
    }

    /// <summary>Throws unless the condition holds. Numbers in the message read the same in any locale.</summary>
    internal static void Require(bool condition, FormattableString message)
    {
        if (!condition)
        {
            throw new InputException(FormattableString.Invariant(message));
        }
    }
}
