using System.Globalization;
using Varcomp.Models.Covariance;
using Varcomp.Models.Design;
using Varcomp.Models.Formulas;
using Varcomp.Numerics;

namespace Varcomp.Models.Predicting;

/// <summary>A row whose residual says something of a new row's.</summary>
/// <param name="Row">Among the fit's rows, or the complement of its index among the new ones.</param>
/// <param name="Place">Its position along a series.</param>
internal sealed record Donor(int Row, int Level, double Place);

/// <summary>A new row's residual as Σ weights·(the donors' weighted residuals), plus an independent part with this variance.</summary>
internal sealed record Regression(Donor[] Donors, double[] Weights, double Variance);

/// <summary>
/// Relates each new row to the other rows of its block: those that the fit has and, in a model without random terms, those of the
/// new table that have a response. A row never borrows from its own visit, so it is predicted as a new measurement.
/// </summary>
internal sealed class Neighbours
{
    private readonly ResidualBlocks _blocks;
    private readonly Cliques _cliques;
    private readonly StructurePart[] _arms;
    private readonly double[] _shape;
    private readonly NewRows _rows;
    private readonly StructureForm _form;
    private readonly Structure _structure;

    // By new row: its block in the fit or none, its block among the new rows, its arm and its level.
    private readonly int[] _known, _own, _arm, _levels;
    private readonly Buckets _byBlock;
    private readonly bool _usesNewResponses;
    private readonly Dictionary<int, Donor[]> _donors = [];
    private readonly Dictionary<int, Matrix> _inverses = [];
    private readonly Dictionary<int, Rectangle> _boxes = [];

    public Neighbours(StructuredDesign design, double[] shape, NewRows rows, ResidualFormula? formula)
    {
        (_blocks, _cliques, _arms, _shape, _rows) = (design.Rows.Residual, design.System.Cliques, design.Arms, shape, rows);
        var variables = Array.ConvertAll(formula?.Blocks ?? [], rows.Frame.Grouping);
        var none = new int[rows.Frame.RowCount];
        (_known, _own) = variables.Length == 0
            ? (none, none)
            : (NewRows.Match(variables, _blocks.Subjects!), new GroupedRows("", variables).Codes);
        _arm = formula?.Arm is null ? none : Place(ResidualFormula.Name(formula.Arm), variables[0], _blocks.Arms, extends: false);
        (_form, _levels) = formula is null ? (_blocks.Form, none)
            : formula.IsNumeric ? ByNumbers(formula) : (_blocks.Form, ByLabels(formula));
        (_structure, _byBlock) = (_form.Create(), new Buckets(_own, _own.Max() + 1));
        _usesNewResponses = design.Terms.Length == 0 && !rows.Response.IsEmpty && !IsOnGrid;
    }

    private bool IsOnGrid => _form.Kind == StructureForm.Grid && !_cliques.AreDisjoint;

    public Regression Of(int row)
    {
        var (level, parameters) = (_levels[row], _arms[_arm[row]].Own(_shape));
        var donors = _structure.IsDiagonal ? [] : IsOnGrid ? Around(row) : _structure.IsMarkov ? Beside(row) : DonorsOf(row);
        if (!_inverses.TryGetValue(_own[row], out var inverse))
        {
            inverse = new Cholesky(_structure.Over(parameters, Array.ConvertAll(donors, donor => donor.Level))).Inverse();
            if (donors.Length > 16)
                _inverses[_own[row]] = inverse;
        }

        if (Array.FindIndex(donors, donor => IsSame(donor.Level, level)) is >= 0 and var same)
        {
            var others = Vectors.Scaled(-1 / inverse[same, same], inverse.Column(same));
            others[same] = 0;
            return new Regression(donors, others, 1 / inverse[same, same]);
        }

        var entries = _structure.At(parameters);
        var covariances = Array.ConvertAll(donors, donor => entries(level, donor.Level, []));
        var weights = inverse * covariances;
        return new Regression(donors, weights, Math.Max(0, entries(level, level, []) - Vectors.Dot(weights, covariances)));
    }

    private bool IsSame(int level, int other) =>
        level == other || (_form.Points is { } points && Spatial.Distance(points, level, other) == 0);

    private Donor Donor(int row, int level) => new(row, level, _form.Points?[0, level] ?? level);

    // In order of place.
    private Donor[] DonorsOf(int row)
    {
        if (_donors.TryGetValue(_own[row], out var known))
            return known;
        List<Donor> donors = [];
        for (var i = 0; _known[row] >= 0 && i < _blocks.LevelsOf(_known[row]).Length; i++)
            donors.Add(Donor(_blocks.Starts[_known[row]] + i, _blocks.LevelsOf(_known[row])[i]));
        var taken = donors.ToLookup(donor => donor.Place);
        HashSet<string> added = [];
        foreach (var other in _usesNewResponses ? _byBlock[_own[row]] : [])
        {
            var donor = Donor(~other, _levels[other]);
            var place = _form.Points is { } points ? string.Join(' ', points.Column(donor.Level).ToArray()) : $"{donor.Level}";
            if (_rows.CanLend(other) && !taken[donor.Place].Any(one => IsSame(one.Level, donor.Level)) && added.Add(place))
                donors.Add(donor);
        }

        return _donors[_own[row]] = [.. donors.OrderBy(donor => donor.Place)];
    }

    // In a Markov series the nearest on each side say all.
    private Donor[] Beside(int row)
    {
        var donors = DonorsOf(row);
        var at = Array.BinarySearch(donors, Donor(0, _levels[row]), Comparer<Donor>.Create((a, b) => a.Place.CompareTo(b.Place)));
        return donors[Math.Max(0, (at < 0 ? ~at : at) - 1)..Math.Min(donors.Length, at < 0 ? ~at + 1 : at + 2)];
    }

    // On a grid the eight around it do, or those around the nearest cell of its trial.
    private Donor[] Around(int row)
    {
        var (block, width) = (_known[row], _form.Levels[1].Length);
        if (block < 0)
            return [];
        if (!_boxes.TryGetValue(block, out var box))
            box = _boxes[block] = Rectangle.Around(_blocks.LevelsOf(block), width);
        var (line, place) = (Math.Clamp(_levels[row] / width, box.Top, box.Bottom), Math.Clamp(_levels[row] % width, box.Left, box.Right));
        List<Donor> donors = [];
        for (var a = Math.Max(box.Top, line - 1); a <= Math.Min(box.Bottom, line + 1); a++)
        {
            for (var cell = (a * width) + Math.Max(box.Left, place - 1); cell <= (a * width) + Math.Min(box.Right, place + 1); cell++)
            {
                var found = _blocks.LevelsOf(block).BinarySearch(cell);
                donors.Add(Donor(found < 0 ? _cliques.Empty[(block, cell)] : _blocks.Starts[block] + found, cell));
            }
        }

        return [.. donors];
    }

    private (StructureForm, int[]) ByNumbers(ResidualFormula formula)
    {
        var (known, added) = (_blocks.Form.Points!.Value, ResidualBuilder.Points(formula, _rows.Frame));
        return (_blocks.Form with { Points = Matrix.Stack(known.T, added.T).T.Copy() },
            [.. Enumerable.Range(known.Columns, added.Columns)]);
    }

    private int[] ByLabels(ResidualFormula formula)
    {
        var (form, factors) = (_blocks.Form, Array.ConvertAll(formula.Axes, _rows.Frame.InOrder));
        if (formula.Kind == "diag")
            factors = [ResidualBuilder.Strata(factors)];
        var levels = Place(form.Axes[0], factors[0], form.Levels[0], extends: form is { Kind: "ar1", IsHomogeneous: true });
        return factors.Length == 1 ? levels
            : [.. levels.Zip(Place(form.Axes[1], factors[1], form.Levels[1], extends: false), (a, b) => (a * form.Levels[1].Length) + b)];
    }

    /// <param name="extends">Whether a series of evenly spaced numbers may go on beyond its ends, as in a forecast.</param>
    private int[] Place(string name, Factor factor, string[] levels, bool extends)
    {
        static double Number(string label) =>
            double.TryParse(label, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) ? value : double.NaN;
        var places = factor.Places(levels);
        var (first, step) = (Number(levels[0]), extends ? Number(levels[1]) - Number(levels[0]) : double.NaN);
        var isEven = Math.Abs(((Number(levels[^1]) - first) / step) - (levels.Length - 1)) < 1e-6;
        for (var level = 0; level < places.Length; level++)
        {
            var lag = (Number(factor.Levels[level]) - first) / step;
            if (places[level] < 0 && !(isEven && Math.Abs(lag) < 1e9 && Math.Abs(lag - Math.Round(lag)) < 1e-6))
            {
                throw new InputException($"{name} is '{factor.Levels[level]}' on {_rows.Frame.Locate(Array.IndexOf(factor.Codes, level))}, "
                    + $"but {_blocks.Text} was fitted only to {Words.List(levels)}.");
            }

            places[level] = places[level] < 0 ? (int)Math.Round(lag) : places[level];
        }

        return Factor.Recode(factor.Codes, places);
    }
}
