namespace DimerLd.Core.Cluster;

/// <summary>The ranks of an MPI job cannot work together. The message names the cause in one line.</summary>
internal sealed class MpiException(string message) : InvalidOperationException(message);
