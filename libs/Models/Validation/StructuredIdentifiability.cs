using Varcomp.Models.Covariance;
using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Validation;

/// <summary>
/// The parameters of a model with structures are estimable exactly when the matrices M·G_i·M are independent. That is judged at an
/// ordinary point, from their products with a few fixed random vectors, which keep every dependence and add none.
/// </summary>
internal sealed class StructuredIdentifiability(ModelData data, Problem problem)
{
    private readonly StructuredDesign _design = problem.Structured!;
    private readonly ResidualBlocks _blocks = problem.Structured!.Rows.Residual;

    public List<Finding> Errors(bool withSingularities)
    {
        var (products, seen) = Products();
        var (scales, floors) = (new double[_design.Count], new double[_design.Count]);
        List<Finding> errors = [];
        List<int> lost = [];
        for (var i = 0; i < scales.Length; i++)
        {
            (scales[i], floors[i]) = products[i, i] > 1e-12 ? (1 / Math.Sqrt(products[i, i]), 1e-10) : (0, double.PositiveInfinity);
            if (scales[i] == 0)
                lost.Add(i);
        }

        if (lost.Count > 0)
            errors.AddRange(lost.GroupBy(i => (Term: TermOf(i), Seen: seen[i])).Select(set => Lost([.. set], set.Key.Term, set.Key.Seen)));
        var scaled = products.Between(Matrix.FromDiagonal(scales));
        var factor = new Cholesky(scaled, floors);
        List<int[]> sets = [];
        for (var j = 0; j < scales.Length && withSingularities && errors.Count == 0; j++)
        {
            if (!factor.Pivots.IsDropped(j))
                continue;
            var weights = factor.Solve(scaled.Row(j));
            Identifiability.Merge(sets, [.. Enumerable.Range(0, j).Where(i => Math.Abs(weights[i]) > 1e-6), j]);
        }

        errors.AddRange(sets.ConvertAll(set => new Finding("COMPONENTS_NOT_IDENTIFIABLE", Severity.Error, Inseparable(set))));
        return errors;
    }

    // Σ over the vectors v of (M·G_i·M·v)'(M·G_j·M·v) without units, and whether any pair of rows depends on each parameter.
    private (Matrix Products, bool[] Seen) Products()
    {
        var (free, rows, n) = (_design.Free, _design.System, data.Products.Observations);
        var (shape, units, seen) = (new double[_design.Count - free.Residual], Vectors.Filled(_design.Count, 1), new bool[_design.Count]);
        foreach (var part in _design.Parts)
        {
            var variances = part.IsResidual
                ? Vectors.Filled(part.Form.IsHomogeneous ? 1 : part.Form.Size, 1)
                : problem.MeanSquares(part.Term);
            for (var a = 0; a < variances.Length; a++)
                variances[a] = (1 + (0.5 * Math.Sin(a + 1))) / Math.Max(variances[a], 1e-70);
            part.Structure.Start(variances, 0.63).CopyTo(shape, part.First);
            for (var k = 0; k < part.Structure.Count; k++)
            {
                var role = part.Structure.Roles[k];
                var size = role.Level < 0 ? variances[0] : variances[role.Level];
                units[free.Residual + part.First + k] = role.Kind switch
                {
                    RoleKind.Range => shape[part.First + k],
                    RoleKind.Variance => size,
                    RoleKind.Deviation or RoleKind.Loading => Math.Sqrt(size),
                    _ => 1,
                };
            }
        }

        var residual = new ResidualCovariance(rows.Cliques, _design.Arms, shape);
        foreach (var factor in residual.Factors)
        {
            foreach (var change in factor.Changes)
                seen[free.Residual + change.Index] = true;
        }

        var terms = _design.TermChanges(free.Map(t => Matrix.Identity(free.Terms[t].Width)), shape);
        var basis = data.Products.Rows!.Value.RowRange(0, data.Products.FixedRank);
        var (sum, random) = (new Matrix(units.Length, units.Length), new RandomStream(0, 0));
        for (var probe = 0; probe < Probes(); probe++)
        {
            var vector = Project(random.Normals(1, n), basis);
            var changed =
                Project(rows.Changes(rows.Padded(vector), residual, terms, free.Residual, _design.Count).ColumnRange(0, n), basis);
            sum.AddProduct(1, changed, changed.T);
        }

        return (sum.Between(Matrix.FromDiagonal(units)), seen);
    }

    private static Matrix Project(Matrix rows, Matrix basis)
    {
        rows.AddProduct(-1, rows * basis.T, basis);
        return rows;
    }

    // A matrix shows all of itself only to as many vectors, over all its levels, as it is wide.
    private int Probes()
    {
        var probes = (int)Math.Clamp(2e5 / ((_design.Count + 1.0) * data.Products.Observations), 1, 30);
        foreach (var term in data.Terms)
            probes = Math.Max(probes, 2 * term.Width / data.Groupings[term.Grouping].Count);
        return probes;
    }

    private int TermOf(int index) =>
        _design.Owner(index) is var (part, _) ? part.Term : _design.FreeTerms[_design.Free.Parameters[index].Term];

    private Finding Lost(int[] set, int term, bool seen)
    {
        var names = Words.List(Array.ConvertAll(set, _design.Label));
        if (term >= 0)
        {
            return new Finding("RANDOM_CONFOUNDED_WITH_FIXED", Severity.Error,
                $"Nothing is left to estimate {names}: the fixed effects account for every difference, or no level of "
                + $"{data.Terms[term].Group} has the rows for it. Drop the random term, or the fixed term that tells its levels apart.");
        }

        var (subject, (part, role)) = (_blocks.Subjects?.Name ?? "block", _design.Owner(set[0])!.Value);
        var cause = seen ? $"The fixed effects fit the rows exactly that would estimate {names}"
            : role.Kind == RoleKind.Covariance
                ? $"{Pair(part, set[0])} are never seen together in one {subject}, so nothing estimates {names}"
            : role.IsScale ? $"There are no rows to estimate {names}"
            : $"No {subject} has the pair of rows that would estimate {names}";
        return new Finding("COMPONENTS_NOT_IDENTIFIABLE", Severity.Error,
            $"{cause}. Choose a structure with fewer parameters, such as ar1 or cs, or leave out a level with few rows.");
    }

    private string Pair(StructurePart part, int index)
    {
        var (structure, levels) = ((Unstructured)part.Structure, part.Form.Levels[0]);
        var at = Enumerable.Range(0, levels.Length * levels.Length)
            .First(at => structure.Index(at / levels.Length, at % levels.Length) == index - _design.Free.Residual - part.First);
        return $"{part.Form.Axes[0]} '{levels[at / levels.Length]}' and '{levels[at % levels.Length]}'";
    }

    private string Inseparable(int[] set)
    {
        int[] terms = [.. set.Select(TermOf).Distinct()];
        if (terms is [>= 0 and var t, < 0] && _blocks.Text is { } text)
        {
            return $"{text} already allows for all that the random term for {data.Terms[t].Group} adds, "
                + "so the data cannot tell them apart. "
                + "Drop the random term, or choose a residual structure that it does not repeat, such as ar1 or diag.";
        }

        var names = Words.List(Array.ConvertAll(set, _design.Label));
        return terms is [>= 0 and var only, < 0]
            ? $"The data cannot tell {names} apart, because no level of {data.Terms[only].Group} repeats a measurement under the same "
                + "conditions. For one row a visit, drop the term and use --residual, "
                + $"as in --residual \"us(visit | {data.Terms[only].Group})\"."
            : $"The data cannot tell {names} apart, so only a combination of them can be estimated; "
                + "choose a structure with fewer parameters.";
    }
}
