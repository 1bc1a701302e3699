using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>A function of the variance parameters, with its gradient in the frame of their point.</summary>
internal sealed record Derived(double Value, double[] Gradient);

/// <summary>The variances, their total and their shares in the user's terms, as functions of the parameters in a point's frame.</summary>
internal sealed class ComponentFunctions
{
    private readonly ParameterLayout _layout;
    private readonly Matrix _toUser;
    private readonly double[] _parameters;

    // The mean over the rows of G_i's diagonal: in the frame, and for the user's own columns.
    private readonly double[] _frameMeans;
    private readonly double[] _userMeans;

    /// <param name="scale">The residual variance in the user's units.</param>
    public ComponentFunctions(ParameterLayout layout, CovariancePoint point, double scale)
    {
        (_layout, _toUser, _parameters) = (layout, point.ToUser(layout), Vectors.Scaled(scale, point.Parameters(layout)));
        _frameMeans = [.. layout.Pack(layout.Map(t => layout.Terms[t].MeanProducts.Between(point.Axes[t].T)), offDiagonal: 2), 1];
        _userMeans = layout.Pack(layout.Map(t => layout.Terms[t].MeanProducts.Between(layout.Terms[t].BasisInverse.T)));
    }

    /// <summary>The variance of an observation, averaged over the rows.</summary>
    public Derived Total => Linear(_frameMeans);

    /// <summary>One list of all that gets an interval: each variance, the total, then each share.</summary>
    public Derived All(int index) => (index - _layout.Variances.Length) switch
    {
        < 0 => Parameter(_layout.Variances[index]),
        0 => Total,
        var share => Share(_layout.Variances[share - 1]),
    };

    public Derived Parameter(int index) => Linear(_toUser.Row(index));

    /// <summary>
    /// A term's part of the total. Correlated effects have no parts of their own, so they divide their term's in proportion
    /// to each variance times its column's mean square, which no unit changes.
    /// </summary>
    public Derived Share(int index)
    {
        if (index == _layout.Residual)
            return Ratio(Parameter(index), Total);
        var (own, all) = (new double[_parameters.Length], new double[_parameters.Length]);
        for (var i = 0; i < _layout.Residual; i++)
        {
            if (_layout.Parameters[i].Term != _layout.Parameters[index].Term)
                continue;
            own[i] = _frameMeans[i];
            if (_layout.Parameters[i].IsVariance)
                Vectors.AddScaled(all, _userMeans[i], _toUser.Row(i));
        }

        var (ofTerm, part) = (Ratio(Linear(own), Total), Linear(Vectors.Scaled(_userMeans[index], _toUser.Row(index))));
        if (ofTerm.Value == 0)
            return Ratio(part, Total);
        var within = Ratio(part, Linear(all));
        var gradient = Vectors.Combine(Vectors.Scaled(within.Value, ofTerm.Gradient), ofTerm.Value, within.Gradient);
        return new Derived(ofTerm.Value * within.Value, gradient);
    }

    private static Derived Ratio(Derived top, Derived bottom) =>
        new(top.Value / bottom.Value,
            Vectors.Scaled(1 / bottom.Value, Vectors.Combine(top.Gradient, -top.Value / bottom.Value, bottom.Gradient)));

    private Derived Linear(double[] gradient) => new(Vectors.Dot(gradient, _parameters), gradient);
}
