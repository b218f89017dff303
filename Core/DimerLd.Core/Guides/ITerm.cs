using DimerLd.Core.Models;

namespace DimerLd.Core.Guides;

/// <summary>One summand of log ℓ. Walkers update terms jump by jump, and are tested against this slow, obvious sum.</summary>
internal interface ITerm
{
    double LogWeight(Model model, byte[] cells);
}
