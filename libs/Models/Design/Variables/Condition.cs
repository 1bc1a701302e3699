using Varcomp.Models.Design;
using Varcomp.Models.Formulas;
using Varcomp.Tables;

namespace Varcomp.Models;

/// <summary>A test of a table's rows in the language of formulas, such as <c>rep != "Mean" &amp; y &gt; 0</c>.</summary>
public sealed class Condition : IRowFilter
{
    private readonly Expression _test;
    private readonly SourceText _source;

    private Condition(string text)
    {
        _source = new SourceText(text, "where") { Name = "condition" };
        _test = Parser.ParseCondition(_source);
        new Checker(_source, seesMissing: true).Number(_test);
        if (Functions.KindOf(_test) is not (ValueKind.Logical or ValueKind.Column) || _test.Columns().Count == 0)
            throw _source.Error(0, "it must test a column, as in rep != \"Mean\" or dose > 0");
        Dictionary<string, ColumnUse> uses = [];
        Functions.VisitNames(_test, false, (name, use) => uses[name.Name] = uses.GetValueOrDefault(name.Name) | use);
        Columns = uses;
    }

    public IReadOnlyDictionary<string, ColumnUse> Columns { get; }

    public bool NeedsAllRows => Functions.Learns(_test);

    /// <exception cref="InputException">The text is not a condition; the message points at the place.</exception>
    public static Condition Parse(string text) => new(text);

    public bool?[] Keep(Table rows)
    {
        Functions.VisitNames(_test, false, (name, _) =>
        {
            if (name.Constant is null && !rows.Contains(name.Name))
            {
                throw _source.Error(name.Position, $"{rows.Name} has no column '{name.Name}'; put text in \"quotes\""
                    + (Words.DidYouMean(name.Name, rows.ColumnNames) is { Length: > 0 } hint ? $".{hint}" : ""));
            }
        });
        var values = new Arithmetic(new TableColumns(rows, []) { IsUnjudged = true }).Evaluate(_test).Span;
        var answers = new bool?[values.Length];
        for (var row = 0; row < answers.Length; row++)
            answers[row] = double.IsNaN(values[row]) ? null : values[row] != 0;
        return answers;
    }

    public override string ToString() => _source.Text;
}
