using Varcomp.Models.Formulas;
using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>One column of a model matrix: a product of covariates, zero unless each factor is at its given level.</summary>
internal sealed record MatrixColumn(string Name, Covariate[] Covariates, Factor[] Factors, int[] Levels)
{
    public const string InterceptName = "(Intercept)";

    public static MatrixColumn Intercept { get; } = new(InterceptName, [], [], []);

    public bool IsConstant => Covariates.Length + Factors.Length == 0;

    /// <summary>How much smaller the column would be with its covariates centred.</summary>
    public double RelativeSpread()
    {
        var spread = 1.0;
        foreach (var covariate in Covariates)
            spread *= covariate.RelativeSpread;
        return spread;
    }

    public void Fill(int firstRow, Span<double> target)
    {
        if (Covariates.Length == 0)
            target.Fill(1);
        else
            Covariates[0].Values.Span.Slice(firstRow, target.Length).CopyTo(target);
        for (var c = 1; c < Covariates.Length; c++)
        {
            var values = Covariates[c].Values.Span.Slice(firstRow, target.Length);
            for (var i = 0; i < target.Length; i++)
                target[i] *= values[i];
        }

        for (var f = 0; f < Factors.Length; f++)
        {
            var codes = Factors[f].Codes.AsSpan(firstRow, target.Length);
            var level = Levels[f];
            for (var i = 0; i < target.Length; i++)
                target[i] *= codes[i] == level ? 1 : 0;
        }
    }
}

/// <summary>A term's place in a model matrix. A factor has an indicator for every level, or else contrasts.</summary>
internal sealed record MatrixTerm(string Name, string[] Variables, bool[] AllLevels, int First, int Count)
{
    /// <summary>Multiplies weights on columns by those of one more variable, whose own columns lie a stride apart.</summary>
    public static List<(int Column, double Value)> Times(
        List<(int Column, double Value)> product, IEnumerable<(int Column, double Value)> parts, int stride) =>
        [.. parts.SelectMany(part => product.Select(one => (one.Column + (stride * part.Column), one.Value * part.Value)))];
}

/// <summary>The columns that R's treatment coding gives a list of terms. Rows are produced on demand, never stored.</summary>
internal sealed class ModelMatrix
{
    private readonly List<MatrixColumn> _columns = [];
    private readonly List<MatrixTerm> _terms = [];

    /// <param name="everyLevel">Whether reference levels get columns too.</param>
    public ModelMatrix(TermList list, Func<Expression, Variable> evaluate, bool everyLevel = false)
    {
        if (list.Intercept)
            Add(MatrixColumn.InterceptName, [], []);
        var needsConstant = !list.Intercept;
        for (var t = 0; t < list.Terms.Length; t++)
        {
            var variables = Array.ConvertAll(list.Terms[t].Variables, variable => evaluate(variable));
            var allLevels = new bool[variables.Length];
            for (var v = 0; v < variables.Length; v++)
            {
                // Without an intercept, the first factor stands in for it.
                allLevels[v] = variables[v].Factor is not null && (everyLevel || needsConstant || !HasMargin(list.Terms, t, v));
                needsConstant &= variables[v].Factor is null;
            }

            Add(string.Join(':', Array.ConvertAll(variables, variable => variable.Name)), variables, allLevels);
        }
    }

    public MatrixColumn[] Columns => [.. _columns];

    public MatrixTerm[] Terms => [.. _terms];

    public static void Fill(MatrixColumn[] columns, int firstRow, Matrix target)
    {
        for (var j = 0; j < columns.Length; j++)
            columns[j].Fill(firstRow, target.Column(j));
    }

    // Whether an earlier term holds this one without the variable.
    private static bool HasMargin(Term[] terms, int term, int variable)
    {
        var margin = Array.FindAll(terms[term].Variables, other => other != terms[term].Variables[variable]);
        return margin.Length == 0
            || Array.FindIndex(terms, 0, term, earlier =>
                Array.TrueForAll(margin, needed => Array.IndexOf(earlier.Variables, needed) >= 0)) >= 0;
    }

    private static List<MatrixColumn> Parts(Variable variable, bool allLevels)
    {
        List<MatrixColumn> parts = [];
        if (variable.Factor is not { } factor)
        {
            foreach (var covariate in variable.Covariates)
            {
                var name = variable.Covariates.Length == 1 ? variable.Name : $"{variable.Name}{parts.Count + 1}";
                parts.Add(new MatrixColumn(name, [covariate], [], []));
            }

            return parts;
        }

        if (variable.IsOrdered && !allLevels)
        {
            foreach (var contrast in OrthogonalPolynomial.Contrasts(factor.Levels.Length))
            {
                var name = variable.Name + (parts.Count < 3 ? $".{"LQC"[parts.Count]}" : $"^{parts.Count + 1}");
                parts.Add(new MatrixColumn(name, [new Covariate(Array.ConvertAll(factor.Codes, code => contrast[code]))], [], []));
            }
        }
        else
        {
            for (var level = allLevels ? 0 : 1; level < factor.Levels.Length; level++)
                parts.Add(new MatrixColumn(variable.Prefix + factor.Levels[level], [], [factor], [level]));
        }

        return parts.Count > 0 ? parts : throw new InputException(
            $"{variable.Name} is '{factor.Levels[0]}' in every row used, so it has no effect to estimate; take it out of the formula.");
    }

    private void Add(string name, Variable[] variables, bool[] allLevels)
    {
        List<MatrixColumn> columns = [MatrixColumn.Intercept];
        for (var v = 0; v < variables.Length; v++)
        {
            var parts = Parts(variables[v], allLevels[v]);
            if (_columns.Count + ((long)parts.Count * columns.Count) > Limits.FixedColumns)
            {
                throw new InputException($"The term {name} takes the model past the limit of {Limits.FixedColumns} columns. "
                    + "A factor with so many levels is better as a grouping: (1 | name).")
                { Field = "formula" };
            }

            // The first variable changes fastest.
            List<MatrixColumn> products = [];
            foreach (var part in parts)
            {
                products.AddRange(columns.ConvertAll(column => column.IsConstant ? part : new MatrixColumn(
                    $"{column.Name}:{part.Name}",
                    [.. column.Covariates, .. part.Covariates],
                    [.. column.Factors, .. part.Factors],
                    [.. column.Levels, .. part.Levels])));
            }

            columns = products;
        }

        _terms.Add(new MatrixTerm(name, Array.ConvertAll(variables, variable => variable.Name), allLevels, _columns.Count, columns.Count));
        _columns.AddRange(columns);
    }
}
