namespace DimerLd.Core.Solving;

/// <summary>Whether a result can be used.</summary>
public enum Status
{
    /// <summary>The errors can be trusted, whether or not they are as small as was asked.</summary>
    Ok,

    /// <summary>The numbers are the best so far, and may be wrong by more than their errors.</summary>
    Unconverged,

    /// <summary>There are no numbers.</summary>
    Failed,
}
