using Varcomp.Numerics;

namespace Varcomp.Models.Covariance;

/// <summary>An entry's derivative by one parameter.</summary>
internal readonly record struct Partial(int Index, double Value);

/// <summary>Gives a matrix's entry for two levels, and appends the derivatives that are not always zero.</summary>
internal delegate double Entries(int a, int b, List<Partial> partials);

/// <summary>A figure that users see of a structure, with its gradient in the structure's own parameters.</summary>
internal sealed record Reported(string Name, double Value, double[] Gradient, double Lower, double Upper);

/// <summary>
/// A family of covariance matrices over some levels. Random terms, residuals and growth curves share these. Entries are
/// asked for one by one, since a long series has too many levels for a matrix.
/// </summary>
internal abstract class Structure(Role[] roles)
{
    public Role[] Roles => roles;

    public int Count => roles.Length;

    /// <summary>Whether the entries off the diagonal are zero.</summary>
    public virtual bool IsDiagonal => false;

    /// <summary>Whether each level depends on the earlier ones only through the last, so that the inverse is tridiagonal.</summary>
    public virtual bool IsMarkov => false;

    /// <summary>Whether the matrix is linear in the parameters that SAS gives it.</summary>
    public virtual bool IsLinearInSas => false;

    public abstract Entries At(double[] parameters);

    /// <summary>The parameters nearest to these variances by level, and this correlation between neighbours.</summary>
    public abstract double[] Start(double[] variances, double correlation);

    /// <summary>Sets of levels with the same offsets from their first have the same covariances.</summary>
    public virtual long Offset(int level, int first) => level;

    /// <summary>One figure for each parameter, then any that follow from them.</summary>
    public virtual Reported[] Report(double[] parameters)
    {
        var figures = new Reported[Count];
        for (var i = 0; i < figures.Length; i++)
        {
            var (gradient, squared) = (new double[Count], roles[i].Kind == RoleKind.Deviation);
            gradient[i] = squared ? 2 * parameters[i] : 1;
            figures[i] =
                new(roles[i].Name, squared ? parameters[i] * parameters[i] : parameters[i], gradient, roles[i].Lower, roles[i].Upper);
        }

        return figures;
    }

    /// <summary>The parameters behind the first figures of <see cref="Report"/>; NaN where there are none.</summary>
    public virtual double[] FromReport(double[] figures)
    {
        var parameters = (double[])figures.Clone();
        for (var i = 0; i < Count; i++)
            parameters[i] = roles[i].Kind == RoleKind.Deviation ? Math.Sqrt(figures[i]) : figures[i];
        return parameters;
    }

    /// <summary>Where a line that is straight in SAS's parameters leads, if it starts along this change.</summary>
    public virtual double[] StraightInSas(double[] parameters, double[] change) =>
        FromReport(Array.ConvertAll(Report(parameters)[..Count], figure => figure.Value + Vectors.Dot(figure.Gradient, change)));

    /// <summary>The parameters after a step in coordinates that have no bounds, no unit, and keep the matrix positive definite.</summary>
    public virtual double[] Move(double[] parameters, ReadOnlySpan<double> step)
    {
        var moved = new double[Count];
        for (var i = 0; i < moved.Length; i++)
            moved[i] = roles[i].Move(parameters[i], step[i]);
        return moved;
    }

    /// <summary>The derivatives of <see cref="Move"/> at a step of zero, a column for each coordinate.</summary>
    public virtual Matrix Frame(double[] parameters)
    {
        var frame = new Matrix(Count, Count);
        for (var i = 0; i < Count; i++)
            frame[i, i] = roles[i].Rate(parameters[i]);
        return frame;
    }

    /// <summary>The matrix over some levels.</summary>
    public Matrix Over(double[] parameters, ReadOnlySpan<int> levels)
    {
        var (entries, matrix, unused) = (At(parameters), new Matrix(levels.Length, levels.Length), new List<Partial>());
        for (var b = 0; b < levels.Length; b++)
        {
            for (var a = b; a < levels.Length; a++, unused.Clear())
                matrix[a, b] = matrix[b, a] = entries(levels[a], levels[b], unused);
        }

        return matrix;
    }

    /// <summary>The matrix over the first levels.</summary>
    public Matrix Over(double[] parameters, int size) => Over(parameters, Vectors.Indices(size));

    /// <summary>That matrix's derivative by each parameter.</summary>
    public Matrix[] Changes(double[] parameters, int size)
    {
        var (entries, changes, partials) = (At(parameters), Array.ConvertAll(roles, _ => new Matrix(size, size)), new List<Partial>());
        for (var b = 0; b < size; b++)
        {
            for (var a = b; a < size; a++, partials.Clear())
            {
                entries(a, b, partials);
                foreach (var (index, value) in partials)
                    changes[index][a, b] = changes[index][b, a] = value;
            }
        }

        return changes;
    }

    /// <summary>The derivatives of ⟨weights, that matrix⟩, for symmetric weights.</summary>
    public double[] Contract(double[] parameters, Matrix weights)
    {
        var (entries, gradient, partials) = (At(parameters), new double[Count], new List<Partial>());
        for (var b = 0; b < weights.Rows; b++)
        {
            for (var a = b; a < weights.Rows; a++, partials.Clear())
            {
                entries(a, b, partials);
                foreach (var (index, value) in partials)
                    gradient[index] += (a == b ? 1 : 2) * weights[a, b] * value;
            }
        }

        return gradient;
    }
}
