using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Validation;

/// <summary>
/// The dimension ν_i of Miller (1973, section 4.2): the rank that Z_i adds to the random intercepts that are not nested
/// in it. The residual's is n − rank Z.
/// </summary>
internal sealed class MillerDimensions(ModelData data, Problem problem, CancellationToken cancellation)
{
    private readonly SparseCholesky _factor = problem.Workspaces.Take(problem).Factor;
    private readonly Dictionary<string, int> _ranks = [];

    /// <summary>By component; null for a slope.</summary>
    public int?[] Compute()
    {
        _factor.Cancellation = cancellation;
        (int Term, int Column)[] all = [.. data.Terms.SelectMany((term, t) => term.Columns.Select((_, column) => (t, column)))];
        var intercepts = Array.FindAll(all, effect =>
            data.Terms[effect.Term].IsIntercept || data.Terms[effect.Term].Columns[effect.Column] == MatrixColumn.InterceptName);
        var dimensions = Array.ConvertAll(all, int? (effect) =>
        {
            if (!intercepts.Contains(effect))
                return null;
            var others = Array.FindAll(intercepts, other =>
                other != effect && !IsFiner(data.Terms[other.Term].Grouping, data.Terms[effect.Term].Grouping));
            return Rank([.. others, effect]) - Rank(others);
        });
        return [.. dimensions, data.Products.Observations - Rank(all)];
    }

    private bool IsFiner(int inner, int outer) => Array.Exists(data.Pairs, pair => pair.FirstNested != pair.SecondNested
        && (pair.FirstNested ? (pair.First, pair.Second) : (pair.Second, pair.First)) == (inner, outer));

    // An intercept is its term's first column, which conditioning only rescales.
    private int Rank((int Term, int Column)[] effects)
    {
        var key = string.Join(' ', effects.Order());
        if (effects.Length == 0 || _ranks.ContainsKey(key))
            return _ranks.GetValueOrDefault(key);
        var scales = Array.ConvertAll(data.Products.Random.Groups, group => new Matrix(group.Width, group.Width));
        foreach (var (t, column) in effects)
            scales[data.Terms[t].Grouping][data.Terms[t].First + column, data.Terms[t].First + column] = 1;
        _factor.Factor(scales, Array.ConvertAll(scales, _ => true));
        return _ranks[key] = _factor.Pivots.Rank();
    }
}
