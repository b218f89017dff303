using static System.FormattableString;

namespace DimerLd.Core.Models;

/// <summary>
/// Fields on several quantities at once. The weight e^(−sK − hQ) is that of one observable, (sK + hQ)/λ, at the field
/// λ, so the engines see an ordinary model. K and Q are then observables of its jumps.
/// </summary>
/// <param name="Model">The model whose observable is that sum.</param>
/// <param name="Field">λ, which is the strongest of the fields.</param>
/// <param name="Shares">Each field over λ, with s first.</param>
internal sealed record JointTilt(Model Model, double Field, double[] Shares)
{
    /// <summary>The observables that add up to k, where K is not tilted alone.</summary>
    public const string KOfJumps = "k of jumps";
    public const string KOfTerms = "k of local terms";

    // Every model can count its jumps.
    private const string Activity = "activity";

    /// <summary>Whether s is the only field, so that the model's own observable is tilted.</summary>
    public bool IsPlain => Shares[1..].All(share => share == 0);

    /// <summary>
    /// A model that also counts some of the quantities that its rules name, and keeps a field for each.
    /// </summary>
    /// <exception cref="InputException">It has no such quantity.</exception>
    public static Model Counting(Model model, IReadOnlyList<(string Name, double Field)> counted)
    {
        // A model with code of its own cannot be made anew from its declaration.
        InputException.Require(
            model.GetType() == typeof(Model),
            $"The model {model.Name} counts only K, whose field is s."
        );
        ModelDeclaration plain = model.Declaration;
        string[] named = [.. plain.Rules.SelectMany(rule => rule.Counts).Select(count => count.Key).Distinct()];
        string[] known = [.. named.Union([Activity])];
        foreach ((string name, double field) in counted)
        {
            InputException.Require(
                known.Contains(name),
                $"The model {model.Name} has no quantity '{name}': it has {string.Join(", ", known)}."
            );
            Limits.CheckField(field);
        }

        double Amount(Rule rule, string name) =>
            named.Contains(name) ? rule.Counts.FirstOrDefault(count => count.Key == name).Value : 1;
        return new Model(
            plain with
            {
                Counted = counted,
                Rules =
                [
                    .. plain.Rules.Select(rule =>
                        rule with
                        {
                            Amounts = [rule.Increment, .. counted.Select(each => Amount(rule, each.Name))],
                        }
                    ),
                ],
                Observables =
                [
                    .. plain.Observables,
                    .. counted.Select(
                        (each, index) => Observable.OfEffects(each.Name, effect => effect.Amounts[index + 1])
                    ),
                ],
                Hints = plain.Hints with
                {
                    AtSize = size => model.AtSize(size) is { } other ? Counting(other, counted) : null,
                },
            }
        );
    }

    /// <summary>s, and then the field that a model keeps for each further quantity.</summary>
    public static double[] FieldsOf(Model model, double s) =>
        [s, .. model.Declaration.Counted.Select(each => each.Field)];

    public static JointTilt Of(Model model, double s) => Of(model, FieldsOf(model, s));

    /// <summary>The tilt of a model by a field for K and for each further quantity that it counts.</summary>
    public static JointTilt Of(Model model, double[] fields)
    {
        if (fields[1..].All(field => field == 0))
        {
            return new JointTilt(model, fields[0], [1, .. fields[1..]]);
        }

        ModelDeclaration plain = model.Declaration;
        double strongest = fields.MaxBy(Math.Abs);
        double[] shares = [.. fields.Select(field => (field / strongest) + 0.0)];
        var ofTerms = new Observable(KOfTerms, sites => model.PotentialOf(sites.Cells) / model.Lattice.Sites);
        var joint = plain with
        {
            // The name also keeps the random streams of two points apart.
            Name = $"{plain.Name} at the fields {string.Join(", ", fields.Select(field => Invariant($"{field}")))}",
            Rules =
            [
                .. plain.Rules.Select(rule =>
                    rule with
                    {
                        Increment = rule.Amounts.Zip(shares).Sum(pair => pair.First * pair.Second),
                    }
                ),
            ],
            LocalTerms = [.. plain.LocalTerms.Select(term => term with { Value = term.Value * shares[0] })],
            Observables =
            [
                .. plain.Observables,
                Observable.OfEffects(KOfJumps, effect => effect.Amounts[0]),
                .. plain.LocalTerms.Count == 0 ? [] : (Observable[])[ofTerms],
            ],
            Hints = plain.Hints with
            {
                AtSize = size => model.AtSize(size) is { } other ? Of(other, fields).Model : null,
            },
        };
        return new JointTilt(new Model(joint), strongest, shares);
    }
}
