using Varcomp.Models.Covariance;
using Varcomp.Models.Design;
using Varcomp.Models.Formulas;
using Varcomp.Numerics;
using Varcomp.Tables;

namespace Varcomp.Models.Inference;

/// <summary>Judges from their columns on the same rows whether one model is a special case of another, however each is written.</summary>
internal sealed class ModelPair(ModelPair.Side first, ModelPair.Side second, CancellationToken cancellation)
{
    public bool AreNested() => LiesWithin(first, second) || LiesWithin(second, first);

    public bool HaveSameFixedEffects() =>
        first.Data.Products.FixedRank == second.Data.Products.FixedRank && FixedLiesWithin(first, second)
        && Math.Abs(first.Data.Products.FixedLogDeterminant - second.Data.Products.FixedLogDeterminant) < 1e-6;

    // Whether two groupings split the rows alike.
    private static bool SameLevels(Factor[] one, Factor[] other)
    {
        var (own, others) = (Cells(one), Cells(other));
        return own.Distinct().Count() == own.Zip(others).Distinct().Count() && others.Distinct().Count() == own.Distinct().Count()
            && own.Zip(others).All(pair => pair.First < 0 == pair.Second < 0);

        static int[] Cells(Factor[] factors) => factors.Skip(1).Aggregate(factors[0].Codes,
            (codes, factor) => Factor.Cross(codes, codes.Max() + 1, factor.Codes, factor.Levels.Length).Codes);
    }

    // Whether a structure is a special case of another over the same levels.
    private static bool Contains(StructureForm large, StructureForm small) => (small.IsHomogeneous || !large.IsHomogeneous)
        && (small.Kind == large.Kind ? small.Rank == large.Rank : (small.Kind, large.Kind)
            is ("diag", not ("known" or "rr")) or ("cs" or "ar1", "toep") or ("ar1", "ad") or ("cs" or "ar1" or "toep" or "ad", "us"));

    private static bool FamilyLiesWithin(CrossProducts small, CrossProducts large) => small.Outcomes?.Link == large.Outcomes?.Link
        && (small.Family == large.Family || (small.Family, large.Family) is (ResponseFamily.Poisson, ResponseFamily.NegativeBinomial));

    private static bool ResidualLiesWithin(Side small, Side large)
    {
        if (small.Residual is not { } own)
            return large.Residual is not { Kind: "known" };
        return large.Residual is { } other && own.Axes.Select(axis => $"{axis}").SequenceEqual(other.Axes.Select(axis => $"{axis}"))
            && Contains(large.Data.Structured!.Residual.Form, small.Data.Structured!.Residual.Form)
            && (own.Arm is null || $"{own.Arm}" == $"{other.Arm}")
            && (own.Kind is "diag" or "known" || SameLevels(small.Blocks, large.Blocks));
    }

    // A random intercept beside independent residuals is compound symmetry.
    private static bool IsInResidual(TermRows term, Side small, Side large) =>
        term is { Columns: [{ IsConstant: true }], Relationship: null } && small.Residual is null && small.Data.Recipe.Weights is null
        && large.Residual is { Kind: "cs" or "toep" or "us" } && SameLevels(term.Variables, large.Blocks);

    private bool LiesWithin(Side small, Side large) =>
        FamilyLiesWithin(small.Data.Products, large.Data.Products)
        && small.Data.Recipe.Weights == large.Data.Recipe.Weights && FixedLiesWithin(small, large) && ResidualLiesWithin(small, large)
        && small.Terms.TrueForAll(term => IsInResidual(term, small, large) || large.Terms.Exists(other => LiesWithin(term, other)));

    private bool LiesWithin(TermRows small, TermRows large) => SameLevels(small.Variables, large.Variables)
        && ((small.Relationship ?? large.Relationship) is null || small.Key == large.Key)
        && (large.Form is null or { Kind: "us" }
            ? Spans(large.Columns, small.Columns)
            : small.Form is { } own && Contains(large.Form, own)
                && small.Columns.Select(column => column.Name).SequenceEqual(large.Columns.Select(column => column.Name)));

    private bool FixedLiesWithin(Side small, Side large) => Spans(large.Fixed,
        [.. small.Fixed, new MatrixColumn("", [new Covariate(Vectors.Combine(small.Offset, -1, large.Offset))], [], [])]);

    private bool Spans(MatrixColumn[] basis, MatrixColumn[] columns) =>
        !new Conditioner([.. basis, .. columns], first.Offset.Length, null, endsWithResponse: false, cancellation)
            .Aliased.AsSpan(basis.Length).Contains(false);

    /// <summary>One model's columns.</summary>
    public sealed class Side
    {
        public Side(ModelSpecification model, ModelData data, Table table)
        {
            var frame = new ModelFrame(table, model, withResponse: true);
            (Data, Fixed, Terms) = (data, new ModelMatrix(model.Formula.Fixed, frame.Variable).Columns, TermRows.Of(model.Formula, frame));
            Residual = model.ResidualFormula;
            Blocks = Residual is { Blocks: [_, ..] blocks }
                ? Array.ConvertAll(blocks, frame.Grouping)
                : [new(new int[frame.RowCount], [""])];
            Offset = new double[frame.RowCount];
            foreach (var offset in model.Formula.Offsets)
                Vectors.AddScaled(Offset, 1, frame.Numbers(offset).Values.Span);
        }

        public ModelData Data { get; }

        public MatrixColumn[] Fixed { get; }

        public List<TermRows> Terms { get; }

        public ResidualFormula? Residual { get; }

        public Factor[] Blocks { get; }

        public double[] Offset { get; }
    }
}
