using System.IO.Enumeration;
using Varcomp.Models.Formulas;
using Varcomp.Tables;

namespace Varcomp.Models;

/// <summary>One model for each of some responses, each group of rows, or both.</summary>
public sealed record BatchSpecification(ModelSpecification Model)
{
    /// <summary>
    /// Columns that take turns as the formula's left side: names, or patterns with * and ?.
    /// A pattern passes over the columns that the model or <see cref="By"/> uses.
    /// </summary>
    public IReadOnlyList<string> Responses { get; init; } = [];

    /// <summary>Columns whose combinations of labels split the rows into groups.</summary>
    public IReadOnlyList<string> By { get; init; } = [];

    /// <summary>The columns that the batch reads of a header, for <see cref="ReadOptions.ChooseColumns"/>.</summary>
    public IReadOnlyDictionary<string, ColumnUse> ColumnUses(IReadOnlyList<string> header)
    {
        var uses = SharedUses();
        foreach (var response in Match(header, unmatched: _ => { }))
            uses[response] = uses.GetValueOrDefault(response) | ColumnUse.Values;
        return uses;
    }

    /// <summary>The model without the left side that <see cref="Responses"/> replace.</summary>
    internal ModelSpecification Shared() => Responses.Count == 0 ? Model : Model with
    {
        Formula = Formula.Parse($"{Model.Formula}"[Lexer.Tokens(Model.Formula.Source).Find(token => token.Is("~"))!.Position..]),
    };

    /// <summary>The columns that every model needs.</summary>
    internal Dictionary<string, ColumnUse> SharedUses()
    {
        Dictionary<string, ColumnUse> uses = new(Shared().ColumnUses());
        foreach (var column in By)
            uses[column] = uses.GetValueOrDefault(column) | ColumnUse.Labels;
        return uses;
    }

    /// <summary>The responses in the order given, those of a pattern in the header's order, and each once.</summary>
    internal List<string> Match(IReadOnlyList<string> header, Action<string> unmatched)
    {
        HashSet<string> exact = [.. header], seen = [], used = [.. SharedUses().Keys.Select(name => AsInHeader(name, exact))];
        List<string> responses = [];
        foreach (var entry in Responses)
        {
            List<string> names = exact.Contains(entry) || !entry.AsSpan().ContainsAny('*', '?')
                ? [AsInHeader(entry, exact)]
                : [.. header.Where(name => !used.Contains(name) && FileSystemName.MatchesSimpleExpression(entry, name, ignoreCase: false))];
            if (names.Count == 0)
                unmatched(entry);
            responses.AddRange(names.Where(seen.Add));
        }

        return responses;
    }

    internal void Validate()
    {
        if (Responses.Count + By.Count == 0)
            throw new InputException("A batch needs --responses, --by or both.") { Field = "responses" };
        if (Responses.Count == 0 && !Model.Formula.HasResponse)
            throw Model.Formula.Source.Error(0, "without --responses, a batch needs a response to the left of '~'");
        if (Responses.Contains(""))
            throw new InputException("--responses has an empty name.") { Field = "responses" };
        if (By.Contains("") || By.Distinct().Count() < By.Count)
            throw new InputException("--by has an empty or repeated name.") { Field = "by" };
    }

    // As a table finds its columns: exactly if possible, else the only one that differs just by case.
    private static string AsInHeader(string name, HashSet<string> header) =>
        !header.Contains(name) && header.Where(column => column.Equals(name, StringComparison.OrdinalIgnoreCase)).ToList() is [var only]
            ? only
            : name;
}
