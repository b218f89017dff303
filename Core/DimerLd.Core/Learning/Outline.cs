namespace DimerLd.Core.Learning;

/// <summary>What can be told of a pipeline without running it.</summary>
internal sealed class Outline
{
    private readonly List<string> names = [];
    private bool hasOwnSteps;

    public IReadOnlyList<string> Names => names;

    public string Steps => names.Count == 0 ? "no steps" : string.Join(" >> ", names);

    /// <summary>The last network that was chosen.</summary>
    public Architecture? Network { get; private set; }

    /// <summary>Whether it may learn on a smaller lattice than the one that is sampled.</summary>
    public bool ServesEverySize =>
        Network is { ServesEverySize: true }
        && !hasOwnSteps
        && !names.Exists(name => name.StartsWith("guide", StringComparison.Ordinal));

    /// <summary>Whether its one refinement is its last step, which can then be taken further later.</summary>
    public bool EndsInRefinement => names.Count > 0 && names.IndexOf("refine") == names.Count - 1;

    public void Add(string name, Architecture? network)
    {
        names.Add(name);
        Network = network;
    }

    public void EndWithOwnSteps()
    {
        names.Add("own steps");
        hasOwnSteps = true;
    }
}
