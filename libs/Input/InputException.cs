namespace Varcomp;

/// <summary>The data, formula or options cannot be used. The message names the cause and is meant for the user.</summary>
public sealed class InputException : Exception
{
    public InputException(string message)
        : base(message)
    {
    }

    public InputException(string message, Exception innerException)
        : base(message, innerException)
    {
    }

    /// <summary>The part of the request at fault, such as <c>formula</c>, <c>weights</c> or <c>data</c>.</summary>
    public string Field { get; init; } = "data";

    /// <summary>Whether a file is at fault by itself, so that reading all the rows at once would not cure it.</summary>
    internal bool IsFinal { get; set; }
}
