// Computes one point from C#: dotnet run --project Experiments/examples/csharp [L s error]
using System.Globalization;
using DimerLd.Core.Models.Dimers;
using DimerLd.Core.Solving;
using DimerLd.Networks;

double[] given = [.. args.Select(text => double.Parse(text, CultureInfo.InvariantCulture))];
(int size, double s, double error) = given is [var l, var field, var target]
    ? ((int)l, field, target)
    : (6, -0.5, 0.01);

var settings = new PointSettings { Learn = Pipelines.Learned, Error = error };
PointResult result = Solver.Solve(new DimerModel(size), s, settings);

Console.WriteLine($"theta={result.Theta.Value} k={result.K.Value} k_err={result.K.Error} seconds={result.Seconds}");
Console.WriteLine($"{result.Status}. {result.Note}");
return result.Status == Status.Ok ? 0 : 1;
