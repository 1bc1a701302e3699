namespace Varcomp;

/// <summary>The place that holds the data does not answer. Readers must not take that for a damaged file.</summary>
internal sealed class SourceAwayException(string message) : IOException(message);
