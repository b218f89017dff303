using System.Runtime.CompilerServices;
using DimerLd.Core.Models;
using static System.FormattableString;

namespace DimerLd.Core.Phases;

/// <summary>Uniform states and single steps, or the nearest that the rules can reach.</summary>
internal static class SimpleStates
{
    // They do not depend on the field, so the points of a sweep share them.
    private static readonly ConditionalWeakTable<Model, Seed[]> Known = [];

    public static IEnumerable<Seed> Propose(Search search) => Of(search.Model);

    public static IEnumerable<Seed> Of(Model model) => Known.GetValue(model, _ => [.. Steered(model)]);

    private static IEnumerable<Seed> Steered(Model model)
    {
        int states = model.Alphabet.States;
        foreach (bool lowFirst in (bool[])[true, false])
        {
            for (int first = 0; first < states; first++)
            {
                byte[] filled = Steering.Towards(model, model.Initial, (_, _) => first, lowFirst);
                yield return new Seed(Invariant($"mostly {first}"), filled);

                // A state that facilitates must first fill the lattice, before another can replace it.
                foreach (int second in new[] { (first + 1) % states, (first + states - 1) % states }.Distinct())
                {
                    int Step(int x, int _) => 2 * x < model.Lattice.Width == lowFirst ? first : second;
                    yield return new Seed(
                        Invariant($"mostly {second}"),
                        Steering.Towards(model, filled, (_, _) => second, !lowFirst)
                    );
                    yield return new Seed("step", Steering.Towards(model, filled, Step, !lowFirst));
                }
            }
        }
    }
}
