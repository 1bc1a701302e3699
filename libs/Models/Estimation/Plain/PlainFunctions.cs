using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>The components of unstructured terms, which are linear in the entries in a point's frame and the residual variance.</summary>
internal sealed class PlainFunctions : ComponentFunctions
{
    private readonly ParameterLayout _layout;
    private readonly CovariancePoint _point;
    private readonly Matrix _toUser;
    private readonly double[] _parameters;

    /// <param name="variance">The residual's, in the user's units.</param>
    public PlainFunctions(ParameterLayout layout, CovariancePoint point, double variance)
        : this(layout, point, point.ToUser(layout), Vectors.Scaled(variance, point.Parameters(layout)))
    {
    }

    private PlainFunctions(ParameterLayout layout, CovariancePoint point, Matrix toUser, double[] parameters)
        : base(layout) => (_layout, _point, _toUser, _parameters) = (layout, point, toUser, parameters);

    public override Derived Residual => Linear(_toUser.Row(_layout.Residual));

    public override Derived Entry(int term, int row, int column) => Linear(_toUser.Row(_layout.Index(term, row, column)));

    // The mean over the rows of each G_i's diagonal.
    public override Derived OfTerm(int term)
    {
        var (means, gradient) = (_layout.Terms[term].MeanProducts.Between(_point.Axes[term].T), new double[_parameters.Length]);
        for (var column = 0; column < means.Rows; column++)
        {
            for (var row = column; row < means.Rows; row++)
                gradient[_layout.Index(term, row, column)] = (row == column ? 1 : 2) * means[row, column];
        }

        return Linear(gradient);
    }

    public override ComponentFunctions Times(double factor) =>
        new PlainFunctions(_layout, _point, _toUser, Vectors.Scaled(factor, _parameters));

    private Derived Linear(double[] gradient) => new(Vectors.Dot(gradient, _parameters), gradient);
}
