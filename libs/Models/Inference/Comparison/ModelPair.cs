using Varcomp.Models.Design;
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

    private bool LiesWithin(Side small, Side large) =>
        small.Data.Recipe.Weights == large.Data.Recipe.Weights && FixedLiesWithin(small, large)
        && small.Terms.TrueForAll(term =>
            large.Terms.Exists(other => SameLevels(term.Variables, other.Variables) && Spans(other.Columns, term.Columns)));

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
            Offset = new double[frame.RowCount];
            foreach (var offset in model.Formula.Offsets)
                Vectors.AddScaled(Offset, 1, frame.Numbers(offset).Values.Span);
        }

        public ModelData Data { get; }

        public MatrixColumn[] Fixed { get; }

        public List<TermRows> Terms { get; }

        public double[] Offset { get; }
    }
}
