using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>Starts from the least-squares residuals: their variance by level, and the correlation of neighbours in a block.</summary>
internal sealed class StructuredStart
{
    private readonly Problem _problem;
    private readonly StructuredDesign _design;
    private readonly double _total;
    private readonly double _correlation;

    // By arm and level; one entry where the levels share a variance.
    private readonly double[][] _variances;

    public StructuredStart(Problem problem)
    {
        (_problem, _design) = (problem, problem.Structured!);
        var (products, blocks) = (problem.Products, _design.Rows.Residual);
        var residuals = Vectors.Scaled(products.ResponseScale, products.Rows!.Value.Row(products.FixedRank));
        _total = Math.Pow(products.ResponseScale, 2) / (products.Observations - products.FixedRank);

        // One more row of the pooled variance keeps a level that the fixed effects fit exactly from starting at zero.
        var size = blocks.Form.IsHomogeneous ? 1 : blocks.Form.Size;
        _variances = Array.ConvertAll(blocks.Arms, _ => Vectors.Filled(size, _total));
        var counts = Array.ConvertAll(blocks.Arms, _ => Vectors.Filled(size, 1));
        double together = 0, apart = 0;
        for (var block = 0; block < blocks.Count; block++)
        {
            for (int i = blocks.Starts[block], arm = blocks.Arm(block); i < blocks.Starts[block + 1]; i++)
            {
                var level = size == 1 ? 0 : blocks.Levels[i];
                _variances[arm][level] += ((residuals[i] * residuals[i]) - _variances[arm][level]) / ++counts[arm][level];
                if (i > blocks.Starts[block])
                    (together, apart) =
                        (together + Math.Pow(residuals[i] + residuals[i - 1], 2), apart + Math.Pow(residuals[i] - residuals[i - 1], 2));
            }
        }

        _correlation = together + apart > 0 ? Math.Clamp((together - apart) / (together + apart), -0.8, 0.9) : 0;
    }

    /// <summary>Random terms, if there are any, get half of the variance and of the correlation.</summary>
    public CovariancePoint Usual()
    {
        var correlation = _design.Terms.Length > 0 ? _correlation / 2 : _correlation;
        return With(_design.Rows.Residual.Form.Points is null ? correlation : Math.Clamp(correlation, 0.3, 0.6), 0.5, ofTerms: 0.3);
    }

    /// <param name="share">The random terms' share of the variance.</param>
    /// <param name="ofTerms">The correlation within structured terms, if it is another.</param>
    public CovariancePoint With(double correlation, double share, double? ofTerms = null)
    {
        var (free, terms) = (_design.Free, _design.Terms.Length);
        var (each, shape) = (share * _total / Math.Max(1, terms), new double[_design.Count - free.Residual]);
        foreach (var part in _design.Parts[..^_design.Arms.Length])
        {
            var variances = _problem.MeanSquares(part.Term);
            for (var a = 0; a < variances.Length; a++)
                variances[a] = each / (variances.Length * variances[a]);
            part.Structure.Start(variances, ofTerms ?? correlation).CopyTo(shape, part.First);
        }

        // Points that lie close together leave a smooth correlation singular unless its range is short.
        for (var tries = 0; tries == 0 || (tries < 8 && !IsSound(shape)); tries++, correlation *= Math.Abs(correlation))
        {
            for (var arm = 0; arm < _design.Arms.Length; arm++)
            {
                var variances = Vectors.Scaled(terms > 0 ? 1 - share : 1, _variances[arm]);
                _design.Arms[arm].Structure.Start(variances, correlation).CopyTo(shape, _design.Arms[arm].First);
            }
        }

        var spreads = Array.ConvertAll(free.Terms, term => Vectors.Filled(term.Width, 1.0 / term.Width));
        return new CovariancePoint(free.Map(t => Math.Sqrt(each) * Matrix.Identity(free.Terms[t].Width)), spreads) { Shape = shape };
    }

    private bool IsSound(double[] shape) =>
        _design.Rows.Residual.Form.Kind != "sp_gau"
        || new ResidualCovariance(_design.System.Cliques, _design.Arms, shape).SmallestPivot > 1e-8;
}
