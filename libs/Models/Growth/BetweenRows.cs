using System.Globalization;
using Varcomp.Models.Design;
using Varcomp.Numerics;
using Varcomp.Tables;

namespace Varcomp.Models.Growth;

/// <summary>Rows that share a row of X.</summary>
/// <param name="Row">That row of X, aliased columns included.</param>
/// <param name="Means">The plain mean of each response.</param>
internal sealed record GrowthGroup(string Label, int Count, double[] Row, double[] Means);

/// <summary>Compares and groups the rows in use by their values of the between-subject variables.</summary>
internal sealed class BetweenRows(Table table, ModelFrame frame, Formula between)
{
    private readonly Variable[] _variables = [.. between.Fixed.Terms.SelectMany(term => term.Variables).Select(frame.Variable).Distinct()];

    public int Compare(int row, int other)
    {
        foreach (var variable in _variables)
        {
            if (variable.Factor is { Codes: var codes } && codes[row] != codes[other])
                return codes[row] - codes[other];
            foreach (var covariate in variable.Covariates)
            {
                var values = covariate.Values.Span;
                if (values[row] != values[other])
                    return values[row].CompareTo(values[other]);
            }
        }

        return 0;
    }

    /// <summary>Such as "Sex = Male, dose = 2".</summary>
    public string Describe(int row) => string.Join(", ", between.Predictors(name => frame.Predictors.ContainsKey(name.Name)).Select(use =>
    {
        var column = table[use.Key];
        var value = use.Value == ColumnUse.Values && column.IsNumeric
            ? column.Numbers().Span[frame.TableRow(row)].ToString(CultureInfo.InvariantCulture)
            : column.Labels().Labels[column.Labels().Codes.Span[frame.TableRow(row)]];
        return $"{column.Name} = {value}";
    }));

    /// <summary>A group for each distinct row of X or, when those are too many, one for the average row.</summary>
    public GrowthGroup[] Groups(MatrixColumn[] x, MatrixColumn[] y, List<Finding> notes)
    {
        var codes = new int[frame.RowCount];
        List<int> examples = [0];
        for (var row = 1; row < codes.Length && examples.Count <= GrowthInput.MostCurves; row++)
        {
            while (codes[row] < examples.Count && Compare(row, examples[codes[row]]) != 0)
                codes[row]++;
            if (codes[row] == examples.Count)
                examples.Add(row);
        }

        if (examples.Count > GrowthInput.MostCurves)
        {
            notes.Add(new Finding("AVERAGE_CURVE", Severity.Info, $"--between gives over {GrowthInput.MostCurves} different rows, "
                + "so one curve is drawn, for the average row."));
            Array.Clear(codes);
            return [new GrowthGroup("average", codes.Length, Means(x, codes, [codes.Length]).Data, Means(y, codes, [codes.Length]).Data)];
        }

        var counts = new int[examples.Count];
        foreach (var code in codes)
            counts[code]++;
        var means = Means(y, codes, counts);
        return [.. examples.Order(Comparer<int>.Create(Compare)).Select(example =>
        {
            var row = new Matrix(1, x.Length);
            ModelMatrix.Fill(x, example, row);
            return new GrowthGroup(_variables.Length > 0 ? Describe(example) : "all", counts[codes[example]], row.Data,
                means.Row(codes[example]));
        })];
    }

    private static Matrix Means(MatrixColumn[] columns, int[] codes, int[] counts)
    {
        var means = new Matrix(counts.Length, columns.Length);
        var values = new double[codes.Length];
        for (var j = 0; j < columns.Length; j++)
        {
            var sums = new CompensatedSum[counts.Length];
            columns[j].Fill(0, values);
            for (var row = 0; row < values.Length; row++)
                sums[codes[row]].Add(values[row]);
            for (var group = 0; group < counts.Length; group++)
                means[group, j] = sums[group].Value / counts[group];
        }

        return means;
    }
}
