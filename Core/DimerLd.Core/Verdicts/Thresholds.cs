namespace DimerLd.Core.Verdicts;

/// <summary>Every number that decides whether a row is ok, each with its reason.</summary>
internal static class Thresholds
{
    // How many errors are a difference

    /// <summary>In standard errors. A false alarm that only widens an error a little does no harm.</summary>
    public const double Likely = 2;

    /// <summary>In standard errors. Repeated looks at a growing run must not keep raising false alarms.</summary>
    public const double Significant = 2.7;

    /// <summary>In standard errors. Right values differ by more once in 16,000 comparisons.</summary>
    public const double Consistent = 4;

    /// <summary>In standard errors. A sweep makes hundreds of comparisons between its points.</summary>
    public const double BelowTangent = 5;

    /// <summary>In standard errors. A phase is dropped for good, so this allows for errors that are a third too small.</summary>
    public const double Decisive = 6;

    // Independent chains

    /// <summary>The share of every chain that is dropped. It costs 7% of the error.</summary>
    public const double BurnIn = 0.125;

    /// <summary>A shorter run has not met the events that happen once in some ten thousand jumps.</summary>
    public const long FewestJumps = 100_000;

    /// <summary>With two renewals in the burn-in, which is an eighth of a chain, the start is gone for sure.</summary>
    public const int FewestRenewals = 16;

    /// <summary>After one renewal a trajectory can still be the melting placeholder that it started from.</summary>
    public const int RenewalsToSpeak = 2;

    /// <summary>Correlations are summed at least this far. The time to a renewal varies by about half its mean.</summary>
    public const double EchoInRenewals = 1.5;

    /// <summary>Gelman and Rubin's limit on the split R̂.</summary>
    public const double LargestRHat = 1.1;

    /// <summary>An error from n independent batches is itself uncertain by 1/√(2n), here 9%.</summary>
    public const int FewestIndependentBatches = 60;

    /// <summary>A single burst counts as two. An error that rests on fewer than three is a guess, however it is widened.</summary>
    public const int FewestBursts = 6;

    /// <summary>
    /// Under a fair guide the waits for a renewal have an exponential tail, and the longest of n lasts some log n mean
    /// waits. This is three times that for 100,000 renewals.
    /// </summary>
    public const double MostMissedRenewals = 35;

    /// <summary>From this many sites on, the longest waves outlast any run, and each holds about one site's share of θ and k.</summary>
    public const int SelfAveragingSites = 10_000;

    /// <summary>With this many moves possible at once on such a lattice, a burst in one place is lost among the others.</summary>
    public const int SelfAveragingMoves = 1000;

    /// <summary>A trajectory lasts several sweeps, so it holds at least this many independent states of a site.</summary>
    public const int SamplesPerRenewal = 8;

    /// <summary>Walkers hold their rates in single precision.</summary>
    public const double RateRounding = 2e-7;

    /// <summary>The better of two estimators is partly a lucky one, so it must be this much better.</summary>
    public const double WorthwhileError = 0.7;

    // The length T and the population

    /// <summary>A mode that correlates the two shoulders this much leaves about as much of its pull between them.</summary>
    public const double LargestCorrelation = 0.1;

    /// <summary>A proven pull of the ends below this share of k is a linear response, so it can be an error term within the usual 1%.</summary>
    public const double CoverableBias = 0.005;

    /// <summary>Over four relaxation times, the pull that is left in the middle is this many last changes.</summary>
    public const double PullOfWave = 1.5;

    /// <summary>The spread that a slow mode may give the log weight over the time T. It then tilts that mode by as little.</summary>
    public const double SlowLogWeight = 0.05;

    /// <summary>Cloning's bias is about one over the number of ancestors that a population has, and is corrected to that order.</summary>
    public const double FewestAncestors = 8;

    /// <summary>The effective share of the weights that undo that bias. Below it, their tails are not sampled.</summary>
    public const double LeastWeightShare = 0.6;

    /// <summary>Their inverse is about the relative variance of a population's Z. With fewer, its tail is not sampled.</summary>
    public const double FewestFounders = 3;

    /// <summary>The share of Z that a phase may hold which no trajectory has reached: the usual error.</summary>
    public const double MostUnseenShare = 0.01;

    // What a guide hides

    /// <summary>In errors of k. Hidden states widen the errors, but past this their rough estimate would be most of them.</summary>
    public const double MostHidden = 2;

    /// <summary>The mean factor by which a guide may make the states of a set too rare. It costs about as much in variance.</summary>
    public const double MostHiding = 2;

    /// <summary>A guide that keeps a weight steady for this many sweeps outlasts most relaxation times.</summary>
    public const double SteadySweeps = 32;

    /// <summary>On a large lattice this many jumps already pay for a step of sampling many times over.</summary>
    public const double SteadyJumps = 1000;

    /// <summary>A branch that never settles, such as a glass of defects, is judged on this much work.</summary>
    public const long JumpsForFairHearing = 1_000_000;

    /// <summary>Several seconds of sampling. A branch that is still in doubt then shares its time with its set.</summary>
    public const long LongRunJumps = 8_000_000;

    /// <summary>A guide that favours one twin hides a part of the way to the other. Exact solutions lack two to five times what chains show.</summary>
    public const double MissedPerCrossing = 4;

    /// <summary>The share of k that unmixed twins may add to its error. Past the usual 1%, longer trajectories must mend it.</summary>
    public const double MostUncrossed = 0.01;

    // Sets of configurations

    /// <summary>The first stages of a set take in the few states around its seed, and show no trend yet.</summary>
    public const int FewestStages = 6;

    /// <summary>If most members of a set lead nowhere, its θ stands still only because its cycles are not closed yet.</summary>
    public const double LeastCirculating = 0.5;

    /// <summary>
    /// A phase with excitations all over the lattice leaves any set by most of its jumps. Its stages then gain in steps,
    /// one for each further excitation, and can seem to converge within a step.
    /// </summary>
    public const double MostLeaving = 0.1;

    /// <summary>The relative error of k at which a set is believed. Its tail is then a small part of what it has.</summary>
    public const double ConvergedSet = 0.003;

    /// <summary>
    /// The least relative error of an open set's k. A distant state with nearly the same θ, behind a barrier, leaves
    /// no trace in the stages, so their trend cannot vouch for much more than the level at which the set is believed.
    /// </summary>
    public const double UnseenBySet = ConvergedSet / 3;

    /// <summary>A state with this share of the dominant one's weight is no twin, but a part of its mode.</summary>
    public const double PartOfMode = 0.01;

    /// <summary>What tunnelling adds to θ, over the weight behind the barrier times the escape rate. Exact solutions show 0.2 to 0.5.</summary>
    public const double TunnellingPerWeight = 0.5;

    /// <summary>About the jumps across a barrier that a set can span. Each adds the tunnelling's share of θ to k.</summary>
    public const double JumpsToTunnel = 10;

    /// <summary>What the eigensolver's tolerance leaves in θ, as a share of the escape rate.</summary>
    public const double SetRounding = 2e-9;

    /// <summary>A set grows before any sampling if it should converge within this many doublings.</summary>
    public const double PromisingStages = 4;

    // Competing phases

    /// <summary>The share by which k must differ between phases. A poor guide can move it by less within one.</summary>
    public const double PhaseGap = 0.1;

    /// <summary>A guide or a chain whose rate of jumps has changed by this factor has left its phase.</summary>
    public const double OutOfPhase = 2;

    /// <summary>Small sets in one phase differ by about this share of θ.</summary>
    public const double AlikeTheta = 0.01;

    /// <summary>And by this share of k.</summary>
    public const double AlikeK = 0.02;

    /// <summary>Chains in another phase meet no member of a set. Those in its own may stray beyond it, under a poor guide.</summary>
    public const double LeastOverlap = 0.125;

    /// <summary>At best, a learned guide holds a wave for this share of what a crude one spends.</summary>
    public const double LeastPayoff = 0.3;

    /// <summary>The share by which θ can fall short where a wave on the smallest lattice has stuck a step off. Half as much has been seen.</summary>
    public const double WrongStep = 0.06;

    /// <summary>Enough to repeat a state three times if a fifth of all quenches end in it.</summary>
    public const int MostQuenches = 40;

    /// <summary>Quenches that order end in fewer states, such as a slab and some droplets.</summary>
    public const int StatesOfGlass = 7;

    /// <summary>A best state that is found this often was not found by luck.</summary>
    public const int RepeatsOfBest = 3;

    /// <summary>A state of a glass that was missed may last this many times as long as the best that was found.</summary>
    public const double MissedGain = 10;

    /// <summary>Past this share of k, occupations cannot be said to thin out towards their cap.</summary>
    public const double MostFromCap = 0.01;

    // When to stop

    /// <summary>A k within this many errors of zero may really be zero, and then has no relative error.</summary>
    public const double NearZero = 3;

    /// <summary>The error of such a k is measured against this share of its phase's escape rate.</summary>
    public const double SmallestScale = 0.1;

    /// <summary>The floor of k in a relative error, as a share of the phase's escape rate. A jam's k vanishes with L.</summary>
    public const double SmallestK = 1e-4;

    /// <summary>Beside a fixed term of this share of the asked error, the noise must fall by 2.3, at five times the work.</summary>
    public const double MostUnseen = 0.9;

    /// <summary>A run may grow to this many times the samples that k needs, for χ and the observables to get theirs.</summary>
    public const int LongerForOthers = 4;

    // Matrix products

    /// <summary>It takes three bonds of a matrix product to see its changes shrink.</summary>
    public const int FewestBonds = 3;

    /// <summary>Beyond this relative error a matrix product is not yet converging, and its changes say little of what is left.</summary>
    public const double RoughestProduct = 0.02;

    /// <summary>The same for its χ, which is then left out.</summary>
    public const double RoughestChi = 0.2;

    /// <summary>Changes of a matrix product that do not shrink count this many times. At rounding they never shrink.</summary>
    public const double LongestTail = 20;

    /// <summary>The distance of the profiles of two states that overlap by 99.5%, and are taken for one.</summary>
    public const double SameState = 0.01;

    /// <summary>Without detailed balance, a start whose residual is this share of the fastest rate may still end in any phase.</summary>
    public const double Wandering = 0.03;
}
