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
        int top = model.Alphabet.States - 1;
        int[] states = model.Alphabet.CountsParticles ? [0, top] : [.. Enumerable.Range(0, top + 1)];
        foreach (bool lowFirst in (bool[])[true, false])
        {
            foreach ((int index, int first) in states.Index())
            {
                byte[] filled = Steering.Towards(model, model.Initial, _ => first, lowFirst);
                yield return new Seed(Invariant($"mostly {first}"), filled);

                // A state that facilitates must first fill the lattice, before another can replace it.
                foreach (
                    int second in new[]
                    {
                        states[(index + 1) % states.Length],
                        states[(index + states.Length - 1) % states.Length],
                    }.Distinct()
                )
                {
                    int Step(Site site) => 2 * site.X < model.Lattice.Width == lowFirst ? first : second;
                    yield return new Seed(
                        Invariant($"mostly {second}"),
                        Steering.Towards(model, filled, _ => second, !lowFirst)
                    );
                    yield return new Seed("step", Steering.Towards(model, filled, Step, !lowFirst));
                }
            }
        }
    }
}
