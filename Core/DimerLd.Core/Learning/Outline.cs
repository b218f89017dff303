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
