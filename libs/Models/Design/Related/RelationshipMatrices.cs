using Varcomp.Numerics;
using Varcomp.Tables;
using static System.FormattableString;

namespace Varcomp.Models.Design;

/// <summary>The costly last step of preparing a model with relationship matrices: each is reduced or factored, and so checked.</summary>
internal static class RelationshipMatrices
{
    /// <param name="responses">
    /// For a model that suits a <see cref="Spectrum"/>, more rows like ỹ'Z, which are returned in its basis.
    /// </param>
    /// <exception cref="InputException">A matrix has clearly negative eigenvalues.</exception>
    public static (ModelData Data, Matrix Responses) Reduce(
        ModelData data, ModelSpecification model, Matrix? responses, CancellationToken cancellation)
    {
        var (products, reduced, isSound) = (data.Products, default(Matrix), false);
        if (Spectrum.Suits(products))
        {
            var own = products.Border.Rows;
            var border = responses is { } more ? Matrix.Stack(products.Border, more) : products.Border;
            var (values, all) = Spectrum.Of(products.Random.Groups[0], border, out isSound, cancellation);
            (data, reduced) = (data with { Spectrum = new(values, all.RowRange(0, own).Copy()) }, all.RowRange(own, all.Rows - own));
        }

        foreach (var term in isSound ? [] : data.Terms.Where(term => term.Relationship is not null).DistinctBy(term => term.Relationship))
        {
            if (model.Relationships[term.Relationship!] is not { Relation: DenseRelation matrix } given)
                continue;
            var (_, ridge, _, fault) = matrix.Factor(cancellation);
            if (fault >= 0)
            {
                throw new InputException($"{given.Source} has negative eigenvalues beyond what rounding explains, so it is no covariance "
                    + $"matrix: the values of {Quote.Of(given.Labels[fault])} with those before it are impossible together. "
                    + "Check them, or compute the matrix from complete markers and write six decimals or more.")
                { Field = "relationships" };
            }

            if (ridge > 0 && data.Spectrum is null)
            {
                var note = Invariant($"{given.Source} is singular, so {ridge:0.#e0} was added to its diagonal.");
                data = data with { Notes = [.. data.Notes, new Finding("MATRIX_SINGULAR", Severity.Info, note)] };
            }
        }

        return (data, reduced);
    }
}
