using DimerLd.Core.Models;

namespace DimerLd.Core.Guides.Windows;

/// <summary>The sum over all positions of a table entry for the window there, keyed by the window's contents.</summary>
internal sealed class WindowTerm(WindowShape shape, ulong[] keys, double[] table) : ITerm
{
    /// <summary>The entry of a class of windows. One that the term never met gets zero.</summary>
    public double Entry(ulong key) => Array.BinarySearch(keys, key) is >= 0 and var index ? table[index] : 0;

    public double LogWeight(Model model, byte[] cells)
    {
        double sum = 0;
        var symbols = new byte[shape.Count];
        for (int corner = 0; corner < model.Grid.Count; corner++)
        {
            for (int site = 0; site < shape.Count; site++)
            {
                symbols[site] = cells[model.Grid.Shift(corner, site % shape.Width, site / shape.Width)];
            }

            sum += Entry(shape.ClassKey(model, symbols, shape.TerrainFrom(model, corner)));
        }

        return sum;
    }
}
