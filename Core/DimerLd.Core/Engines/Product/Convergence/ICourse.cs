namespace DimerLd.Core.Engines.Product;

/// <summary>A way through ever larger bonds to the figures of one point.</summary>
internal interface ICourse
{
    /// <summary>The series that speaks for the point, if any has a reading.</summary>
    BondSeries? Leader { get; }

    /// <summary>The series of other phases.</summary>
    IEnumerable<BondSeries> Rivals => [];

    /// <summary>Whether some vectors have ceased to be finite. It then has no further piece.</summary>
    bool HasFailed { get; }

    /// <summary>The stage of the bond that the next piece works at, or null if there is no piece.</summary>
    int? NextStage { get; }

    /// <summary>Whether the last piece left a bond unfinished, and so changed no series.</summary>
    bool IsMidway { get; }

    /// <summary>About how many pieces a bond takes.</summary>
    double PiecesPerBond { get; }

    /// <summary>Does the next piece, and returns its cost. If it is broken off, nothing has changed.</summary>
    double Advance();

    void Write(BinaryWriter writer);

    void Read(BinaryReader reader);
}
