using Varcomp.Models.Formulas;
using Varcomp.Tables;

namespace Varcomp.Models;

/// <summary>A study of how well something is measured, given as the roles of a table's columns. It writes its own formula.</summary>
public abstract class MeasurementStudy
{
    private protected MeasurementStudy(string response) => Response = response;

    public string Response { get; }

    /// <summary><see cref="Method.Anova"/>, as the standards have it, or <see cref="Method.Reml"/>.</summary>
    public Method Method { get; init; } = Method.Anova;

    /// <summary>The confidence level.</summary>
    public double Level { get; init; } = 0.95;

    /// <summary>The columns of labels, each with the field that names it.</summary>
    private protected abstract IEnumerable<(string Field, string Column)> Roles { get; }

    private protected virtual IEnumerable<Method> Methods => [Method];

    private IEnumerable<(string Field, string Column)> AllRoles => Roles.Prepend(("response", Response));

    /// <summary>The columns that the study reads, for <see cref="ReadOptions.Columns"/>.</summary>
    public IReadOnlyDictionary<string, ColumnUse> ColumnUses()
    {
        Validate();
        return AllRoles.ToDictionary(role => role.Column, role => role.Field == "response" ? ColumnUse.Values : ColumnUse.Labels);
    }

    /// <exception cref="InputException">The study is wrong whatever the data.</exception>
    public void Validate()
    {
        foreach (var (field, column) in AllRoles)
        {
            if (column.Length == 0)
                throw new InputException($"--{field} needs a column's name.") { Field = field };
            if (column.Contains('`'))
                throw new InputException($"A formula cannot name the column {column}, for its backtick. Rename it.") { Field = field };
        }

        RequireDistinct(name => name);
        if (Method is not (Method.Anova or Method.Reml))
            throw new InputException("This study's --method is anova or reml.") { Field = "method" };
        Limits.Probability(Level, "level");
        ValidateOptions();
    }

    /// <summary>The first stage. A design that cannot be estimated is no exception: see the findings.</summary>
    /// <exception cref="InputException">The table does not suit the study.</exception>
    public PreparedStudy Prepare(Table table, CancellationToken cancellation = default)
    {
        Validate();
        RequireDistinct(name => table[name].Name);
        return Reduce(table, cancellation);
    }

    /// <summary>The second stage.</summary>
    /// <exception cref="InputException">The design cannot be estimated.</exception>
    public StudyEstimates Estimate(PreparedStudy prepared, CancellationToken cancellation = default)
    {
        prepared.RequireFor(this);
        return new StudyEstimates(Methods.ToDictionary(method => method, method => Array.ConvertAll(
            prepared.Models, one => Estimator.Estimate(one.Model, new EstimationOptions { Method = method }, null, cancellation))));
    }

    private protected static string Quoted(string column) => $"{new NameExpression(0, column)}";

    private protected abstract void ValidateOptions();

    private protected abstract PreparedStudy Reduce(Table table, CancellationToken cancellation);

    private protected PreparedModel Model(Table table, string randomTerms, CancellationToken cancellation) =>
        PreparedModel.Create(table, new ModelSpecification($"{Quoted(Response)} ~ 1 + {randomTerms}"), cancellation);

    private void RequireDistinct(Func<string, string> identity)
    {
        if (AllRoles.GroupBy(role => identity(role.Column)).FirstOrDefault(roles => roles.Count() > 1) is not { } twice)
            return;
        var (first, second) = (twice.First().Field, twice.Last().Field);
        var where = first == second ? $"twice in --{first}" : $"in both --{first} and --{second}";
        throw new InputException($"{twice.Key} is named {where}; a column has one role.") { Field = second };
    }
}
