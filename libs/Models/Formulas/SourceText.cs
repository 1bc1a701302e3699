namespace Varcomp.Models.Formulas;

/// <summary>Text that the user typed, for errors that point into it.</summary>
internal sealed record SourceText(string Text, string Field)
{
    private const int Context = 60;

    /// <summary>What messages call the text.</summary>
    public string Name { get; init; } = Field;

    public InputException Error(int position, string problem)
    {
        int start = Math.Max(0, position - Context), end = Math.Min(Text.Length, position + Context);
        var shown = Text[start..end].ToCharArray();
        for (var i = 0; i < shown.Length; i++)
            shown[i] = char.IsControl(shown[i]) ? ' ' : shown[i];
        var stop = problem.EndsWith('?') ? "" : ".";
        var excerpt = $"\n  {new string(shown)}\n  {new string(' ', position - start)}^";
        return new InputException($"In the {Name} at position {position + 1}: {problem}{stop}{excerpt}")
        {
            Field = Field,
        };
    }
}
