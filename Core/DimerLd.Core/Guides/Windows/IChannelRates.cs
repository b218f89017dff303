namespace DimerLd.Core.Guides.Windows;

/// <summary>The reference rates of a walker, position by position.</summary>
internal interface IChannelRates
{
    double GuidedEscapeRate { get; }

    /// <summary>The rate in a channel of a position: zero where nothing can happen.</summary>
    float RateAt(int position, int channel);
}
