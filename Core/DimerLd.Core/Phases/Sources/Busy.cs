using DimerLd.Core.Guides;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Statistics;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Phases;

/// <summary>
/// A phase far more active than the stationary state, as in a bistable model. It has too many states for a set to give
/// it a high bound, so it is proposed if the most active seed stays active under the tilt.
/// </summary>
internal static class Busy
{
    private const int Surveys = 4;

    public static IEnumerable<Candidate> Propose(Search search)
    {
        Model model = search.Model;
        double EscapeRate(byte[] cells) => new Configuration(model, cells).EscapeRate;
        if (search.Field == 0 || search.Whole is not null || (model.Rules.CountsJumps && search.Field > 0))
        {
            return [];
        }

        double least =
            Thresholds.OutOfPhase
            * Equilibrium.Samples(model, RandomStream.Derive(search.Seed, "busy")).Take(8).Average(EscapeRate);
        IReadOnlyList<byte[]> positions =
        [
            search.Seeds.Select(seed => seed.Cells).Append(model.Initial).MaxBy(EscapeRate)!,
        ];
        for (int survey = 0; survey < Surveys && positions.Average(EscapeRate) > least; survey++)
        {
            positions = Survey
                .Take(model, search.Field, Guide.None, positions, RandomStream.Derive(search.Seed, "busy", survey + 1))
                .Positions;
        }

        return positions.Average(EscapeRate) > least
            ? [new Candidate(search.Unused("busy"), _ => positions[0]) { ServesEverySize = false }]
            : [];
    }
}
