using Varcomp.Models.Design;

namespace Varcomp.Models.Estimation;

/// <summary>One figure of a structure, such as its correlation, with the range that it can take.</summary>
internal sealed record Figure(string Group, string By, string Name, Derived Function, double Lower, double Upper);

/// <summary>The variances, their total and their shares in the user's terms and units, as functions of a point's parameters.</summary>
/// <param name="layout">Of all the terms, structured or not.</param>
internal abstract class ComponentFunctions(ParameterLayout layout)
{
    /// <summary>The residual's variance, averaged over the rows.</summary>
    public abstract Derived Residual { get; }

    /// <summary>The least that it can be.</summary>
    public virtual double LeastResidual => 0;

    /// <summary>Those of each structure in turn.</summary>
    public virtual Figure[] Figures => [];

    /// <summary>The variance of an observation, averaged over the rows.</summary>
    public Derived Total
    {
        get
        {
            if (field is not null)
                return field;
            var total = Residual;
            for (var t = 0; t < layout.Terms.Length; t++)
                total += OfTerm(t);
            return field = total;
        }
    }

    /// <summary>An entry of a term's matrix over the user's columns, on or below the diagonal.</summary>
    public abstract Derived Entry(int term, int row, int column);

    /// <summary>A term's part of the total.</summary>
    public abstract Derived OfTerm(int term);

    /// <summary>The same functions when V is multiplied by a factor, for a kind whose likelihood profiles that out.</summary>
    public virtual ComponentFunctions Times(double factor) => this;

    /// <summary>A variance or covariance by its index in the layout.</summary>
    public Derived Parameter(int index) =>
        index == layout.Residual
            ? Residual
            : Entry(layout.Parameters[index].Term, layout.Parameters[index].Row, layout.Parameters[index].Column);

    /// <summary>The components in order.</summary>
    public double[] Variances()
    {
        var variances = new double[layout.Variances.Length];
        for (var k = 0; k < variances.Length; k++)
            variances[k] = Parameter(layout.Variances[k]).Value;
        return variances;
    }

    /// <summary>Not finite when either variance is zero.</summary>
    public Derived Correlation(int index)
    {
        var (t, row, column) = layout.Parameters[index];
        return Entry(t, row, column) / (Entry(t, row, row).Sqrt() * Entry(t, column, column).Sqrt());
    }

    /// <summary>
    /// A variance's part of the total. Correlated effects have no parts of their own, so they divide their term's in proportion
    /// to each variance times its column's mean square, which no unit changes.
    /// </summary>
    public Derived Share(int index)
    {
        if (index == layout.Residual)
            return Residual / Total;
        var (t, own, _) = layout.Parameters[index];
        var term = layout.Terms[t];
        var squares = term.HasOwnParameters ? term.MeanProducts : term.MeanProducts.Between(term.BasisInverse.T);
        var (ofTerm, part) = (OfTerm(t) / Total, squares[own, own] * Entry(t, own, own));
        if (ofTerm.Value == 0)
            return part / Total;
        var all = part;
        for (var a = 0; a < term.Width; a++)
            all = a == own ? all : all + (squares[a, a] * Entry(t, a, a));
        return ofTerm * (part / all);
    }
}
