namespace DimerLd

open DimerLd.Networks

/// Carries learning from a small lattice to a large one, for networks that serve one size only.
[<RequireQualifiedAccess>]
module Transfer =
    /// A first guide for dimers of a size that the small state's lattice tiles: the network learns to tell this many
    /// tiled coverings of the small state's reference dynamics from as many tiled equilibrium ones.
    let byTiling (size: int) (seed: int) (samples: int) (network: ImageNetwork) (small: FeedbackState) : Guide =
        Tiling.Transfer(small, Models.dimers.Build size, network, samples, seed)
