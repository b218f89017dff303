using System.Security.Cryptography;
using DimerLd.Core.Guides;
using DimerLd.Core.Storage;
using static System.FormattableString;

namespace DimerLd.Core.Learning;

/// <summary>One step of a pipeline, as data. Folders and checkpoints know a pipeline by the names of its steps.</summary>
internal abstract record Step
{
    public abstract string Name { get; }

    /// <summary>Chooses the network that the following steps train.</summary>
    internal sealed record Start(Architecture Network) : Step
    {
        public override string Name => $"start({Network})";
    }

    /// <summary>Replaces the guide.</summary>
    internal sealed record WithGuide(Guide Guide) : Step
    {
        public override string Name =>
            Guide.StoredKind switch
            {
                null => "guide(own)",
                "none" => "guide(none)",
                var kind =>
                    $"guide({kind} {Convert.ToHexStringLower(SHA256.HashData(BinaryFields.ToBytes(Guide.WriteContents)))[..12]})",
            };
    }

    /// <summary>Draws tilted configurations.</summary>
    internal sealed record Sample(int? Count) : Step
    {
        public override string Name => Count is null ? "sample" : Invariant($"sample({Count})");
    }

    /// <summary>Trains a classifier on them, against the reference dynamics or against equilibrium.</summary>
    internal sealed record Classify(bool IsAgainstEquilibrium) : Step
    {
        public override string Name => IsAgainstEquilibrium ? "classifyAgainstEquilibrium" : "classify";
    }

    /// <summary>Makes the local eigenvalue more nearly constant.</summary>
    internal sealed record Refine : Step
    {
        public override string Name => "refine";
    }

    /// <summary>Code of the user's that looks at its state, with all that follows, which may depend on what it sees.</summary>
    /// <param name="Pipeline">The whole pipeline, since a function cannot be entered halfway.</param>
    internal sealed record Own(Func<FeedbackState, FeedbackState> Pipeline) : Step
    {
        public override string Name => "own steps";
    }
}
