using DimerLd.Core.Learning;
using DimerLd.Core.Models;
using DimerLd.Core.Sampling;
using DimerLd.Core.Solving;
using DimerLd.Core.Statistics;
using DimerLd.Core.Storage;
using DimerLd.Core.Verdicts;

namespace DimerLd.Core.Running;

/// <summary>A size and a field.</summary>
internal readonly record struct Point(int Size, double Field)
{
    /// <summary>The k by which it is given, if it is. Its field is then NaN until it has been found.</summary>
    public double? Target { get; init; }

    /// <summary>The stem of this point's files. It spells the field, or k, exactly.</summary>
    public string Stem => FormattableString.Invariant($"L{Size}_{(Target is null ? 's' : 'k')}{Target ?? Field:R}");

    public static Point Giving(int size, double k) => new(size, double.NaN) { Target = k };

    public static Point? Parse(string stem) =>
        stem.Split('_') is [['L', .. var size], [('s' or 'k') and var kind, .. var value]]
        && int.TryParse(size, System.Globalization.CultureInfo.InvariantCulture, out int parsedSize)
        && double.TryParse(value, System.Globalization.CultureInfo.InvariantCulture, out double parsed)
            ? kind == 's'
                ? new Point(parsedSize, parsed)
                : Giving(parsedSize, parsed)
            : null;
}

/// <summary>A point's result, with what was asked of it. The guide has a file of its own.</summary>
/// <param name="Point">Where.</param>
/// <param name="Fingerprint">The model's fingerprint.</param>
/// <param name="Error">The relative error that was asked for.</param>
/// <param name="Seconds">The CPU time that was allowed.</param>
/// <param name="Result">The result.</param>
internal sealed record StoredPoint(Point Point, string Fingerprint, double Error, double Seconds, PointResult Result)
{
    public static StoredFile Format { get; } = new("result", 3);

    /// <summary>Whether it was computed by a release that lacked some of the present checks.</summary>
    public bool IsUnchecked { get; private init; }

    /// <summary>Whether computing the point again with these limits would change nothing.</summary>
    public bool Answers(double error, double seconds) =>
        Result.Status != Status.Failed
        && !IsUnchecked
        && (
            Result is { Method: Method.Exact, Status: Status.Ok }
            || (Result.Seconds >= Seconds ? seconds <= Seconds : error >= Error)
        );

    /// <param name="reader">The data.</param>
    /// <param name="model">
    /// The model for the sample trajectory. Without it the trajectory is left out, to save memory.
    /// </param>
    public static StoredPoint Read(BinaryReader reader, Model? model) => Read(reader, Format.Version, model);

    public static StoredPoint Read(BinaryReader reader, int version, Model? model)
    {
        var stored = new StoredPoint(
            new Point(reader.ReadInt32(), reader.ReadDouble()),
            reader.ReadString(),
            reader.ReadDouble(),
            reader.ReadDouble(),
            ReadResult(reader, version, model)
        );
        return stored with
        {
            // The matrix products of version 2 could leave the sector of the initial configuration.
            IsUnchecked =
                stored.Result is { Status: Status.Ok, Method: var method }
                && ((version == 1 && method != Method.Exact) || (version == 2 && method == Method.Product)),
        };
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(Point.Size);
        writer.Write(Point.Field);
        writer.Write(Fingerprint);
        writer.Write(Error);
        writer.Write(Seconds);
        WriteResult(writer, Result);
    }

    private static void WriteResult(BinaryWriter writer, PointResult result)
    {
        writer.Write(result.Method.ToString());
        writer.Write(result.Status.ToString());
        writer.Write(result.Note);
        writer.Write(result.Branch);
        writer.WriteArray([result.Theta, result.K, result.Chi, result.Rate]);
        writer.WriteArray([
            result.Time,
            result.Acceptance,
            result.RHat,
            result.EffectiveSamples,
            result.LambdaVariance,
            result.Seconds,
            result.LearnSeconds,
        ]);
        writer.WriteList(
            result.Observables,
            observable =>
            {
                writer.Write(observable.Name);
                writer.Write(observable.Mean.Value);
                writer.Write(observable.Mean.Error);
            }
        );
        writer.WriteList(result.Rounds, round => round.Write(writer));
        writer.WriteArray<double>(result.Signal);
        writer.WriteList(result.Trajectory, frame => writer.WriteArray<byte>(frame.Cells));
        writer.WriteList(result.LosingBranches, branch => WriteResult(writer, branch));
        writer.Write(result.Configurations);
        writer.WriteList(
            result.ErrorTerms,
            term =>
            {
                writer.Write(term.Name);
                writer.Write(term.Theta);
                writer.Write(term.K);
            }
        );
    }

    private static PointResult ReadResult(BinaryReader reader, int version, Model? model)
    {
        var head = new PointResult(
            Enum.Parse<Method>(reader.ReadString()),
            Enum.Parse<Status>(reader.ReadString()),
            reader.ReadString()
        );
        if (
            (reader.ReadString(), reader.ReadArray<Estimate>(), reader.ReadArray<double>())
            is not
            (var branch, { Length: 4 } estimates, { Length: 7 } figures)
        )
        {
            throw new InvalidDataException("a result has the wrong shape");
        }

        PointResult result = head with
        {
            Branch = branch,
            Theta = estimates[0],
            K = estimates[1],
            Chi = estimates[2],
            Rate = estimates[3],
            Time = figures[0],
            Acceptance = figures[1],
            RHat = figures[2],
            EffectiveSamples = figures[3],
            LambdaVariance = figures[4],
            Seconds = figures[5],
            LearnSeconds = figures[6],
            Observables = reader.ReadList(() =>
                (reader.ReadString(), new Estimate(reader.ReadDouble(), reader.ReadDouble()))
            ),
            Rounds = reader.ReadList(() => Round.Read(reader)),
            Signal = reader.ReadArray<double>() is var signal && model is not null ? signal : [],
            Trajectory =
            [
                .. reader
                    .ReadList(reader.ReadArray<byte>)
                    .Where(_ => model is not null)
                    .Select(cells => new Configuration(model!, cells)),
            ],
            LosingBranches = reader.ReadList(() => ReadResult(reader, version, model)),
            Configurations = version > 1 ? reader.ReadInt32() : 0,
            ErrorTerms =
                version > 2
                    ? reader.ReadList(() =>
                        new ErrorTerm(reader.ReadString(), reader.ReadDouble(), reader.ReadDouble())
                    )
                    : [],
        };

        // Version 2 named the sampler that was asked for, whatever made the numbers.
        return version != 2 ? result
            : result.Configurations > 0 ? result with { Method = Method.Set }
            : result.Branch == "matrix product" ? result with { Method = Method.Product }
            : result;
    }
}
