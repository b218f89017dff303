using DimerLd.Core.Execution;
using DimerLd.Core.Guides;
using DimerLd.Core.Guides.Remembering;
using DimerLd.Core.Models;
using DimerLd.Core.Storage;

namespace DimerLd.Core.Sampling;

/// <summary>Other processes that can advance a point's chains for it.</summary>
internal interface IChainHelpers
{
    /// <summary>How many there are now.</summary>
    int Count { get; }

    /// <summary>Hands a request to one of them. The function that is returned waits for its reply.</summary>
    Func<byte[]> Submit(int helper, byte[] request);
}

/// <summary>Advancing one chain to a step count, here or in another process, with the same result.</summary>
internal static class ChainTask
{
    public static void Run(Chain chain, long steps, Budget budget)
    {
        chain.Settle();
        int between = chain.HasSlowJumps ? 1 : 1000;
        for (long nextLook = 0; chain.Steps < steps; chain.Step())
        {
            // Reading the clock costs as much as a few jumps.
            if (chain.Jumps + (8 * chain.Steps) is var work && work >= nextLook)
            {
                nextLook = work + between;
                if (budget.IsExhausted)
                {
                    return;
                }
            }
        }
    }

    public static byte[] Request(
        Guide guide,
        bool remembers,
        ChainPlan plan,
        Chain chain,
        long steps,
        Budget budget,
        int sharers
    ) =>
        BinaryFields.ToBytes(writer =>
        {
            writer.Write((budget.Limit - budget.Spent) / sharers);
            writer.Write(steps);
            GuideFile.Write(writer, guide);
            writer.Write(remembers);
            plan.Write(writer);
            chain.Write(writer);
        });

    /// <summary>What a helping process does with a request.</summary>
    public static byte[] Serve(
        Model model,
        double field,
        IReadOnlyList<Observable> observables,
        SpatialMeasure? spatial,
        byte[] request
    ) =>
        BinaryFields.FromBytes(
            request,
            reader =>
            {
                Budget.StartCounting();
                (var budget, long steps) = (
                    new Budget(reader.ReadDouble(), 0, CancellationToken.None),
                    reader.ReadInt64()
                );
                var chain = Chain.Create(
                    GuideFile
                        .Read(reader)
                        .CreateWalker(model, field)
                        .Behind(reader.ReadBoolean() ? new StateMemory() : null),
                    ChainPlan.Read(reader),
                    observables,
                    0,
                    spatial
                );
                chain.Read(reader, ChainFormat.Current);
                Run(chain, steps, budget);
                return BinaryFields.ToBytes(writer =>
                {
                    chain.Write(writer);
                    writer.Write(budget.Spent);
                });
            }
        );

    public static void Accept(byte[] reply, Chain chain, Budget budget) =>
        budget.Add(
            BinaryFields.FromBytes(
                reply,
                reader =>
                {
                    chain.Read(reader, ChainFormat.Current);
                    return reader.ReadDouble();
                }
            )
        );
}
