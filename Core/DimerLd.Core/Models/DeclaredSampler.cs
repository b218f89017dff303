using DimerLd.Core.Execution;
using DimerLd.Core.Statistics;

namespace DimerLd.Core.Models;

/// <summary>A user's shortcut to the stationary state, with the checks that one sample allows.</summary>
/// <param name="draw">The next states of all sites, from the present ones and uniform numbers.</param>
internal sealed class DeclaredSampler(Func<Configuration, Func<double>, int[]> draw)
{
    private Func<int, int>[]? conserved;

    /// <inheritdoc cref="Equilibrator"/>
    public void Equilibrate(Model model, byte[] cells, ref RandomStream random)
    {
        TimeLimit.Check();
        (Alphabet alphabet, string name) = (model.Alphabet, $"The equilibrium function of {model.Name}");
        (var present, var stream) = (new Configuration(model, [.. cells]), new RandomStream(random.NextBits()));
        int[] states;
        try
        {
            states = draw(present, () => stream.NextUniform());
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            throw UserCode.Fault(name, error);
        }

        int[] before = present.States();
        InputException.Require(
            states?.Length == before.Length && states.All(state => (uint)state < alphabet.States),
            $"{name} must give a state from 0 to {alphabet.States - 1} for each of the {before.Length} sites."
        );
        conserved ??=
        [
            .. Enumerable
                .Range(0, alphabet.CountsParticles ? 0 : alphabet.States)
                .Select(species => (Func<int, int>)(state => state == species ? 1 : 0))
                .Append(state => state)
                .Where(model.Conserves),
        ];
        InputException.Require(
            conserved.All(weight => states!.Sum(weight) == before.Sum(weight)),
            $"{name} changed a number of particles that the rules conserve."
        );
        foreach (int site in Enumerable.Range(0, before.Length).Where(site => states![site] != before[site]))
        {
            InputException.Require(alphabet.IsFree(cells[model.Positions[site]]), $"{name} changed a pinned site.");
            cells[model.Positions[site]] = (byte)states![site];
        }
    }
}
