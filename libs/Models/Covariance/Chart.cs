using Varcomp.Numerics;

namespace Varcomp.Models.Covariance;

/// <summary>
/// Coordinates without units around the parameters of a model's structures. A residual's matrix must stay invertible, so its
/// coordinates have no bounds and only approach the ends of their range. A random term's are linear and may rest on a bound.
/// </summary>
internal sealed class Chart
{
    private readonly StructurePart[] _parts;
    private readonly double[] _parameters;
    private readonly Role[] _roles;
    private readonly bool[] _isOpen;

    /// <param name="sizes">For a random term, the variance of each effect plus that of the noise in its estimate.</param>
    /// <param name="unit">Of any parameters after the parts', which have no bounds.</param>
    public Chart(StructurePart[] parts, double[] parameters, Func<StructurePart, double[]> sizes, double unit = 1)
    {
        (_parts, _parameters, _roles, _isOpen) = (parts, parameters, new Role[parameters.Length], new bool[parameters.Length]);
        Frame = Matrix.FromDiagonal(Vectors.Filled(Count, unit));
        Array.Fill(_roles, new Role("", RoleKind.Loading));
        foreach (var part in parts)
        {
            var (count, own) = (part.Structure.Count, part.IsResidual ? [] : sizes(part));
            part.Structure.Roles.CopyTo(_roles, part.First);
            if (part.IsResidual)
                part.Structure.Frame(part.Own(parameters)).CopyTo(Frame.Slice(part.First, part.First, count, count));
            for (var i = part.First; i < part.First + count; i++)
                (_isOpen[i], Frame[i, i]) = (part.IsResidual, part.IsResidual ? Frame[i, i] : Unit(_roles[i], own));
        }
    }

    /// <summary>For a model without structures.</summary>
    public static Chart None { get; } = new([], [], _ => []);

    public int Count => _parameters.Length;

    /// <summary>The parameters' derivatives, a column for each coordinate.</summary>
    public Matrix Frame { get; }

    /// <summary>How far a coordinate can go up or down, by the sign of the direction.</summary>
    public double Room(int index, double direction) => _isOpen[index]
        ? double.PositiveInfinity
        : (direction < 0 ? _parameters[index] - _roles[index].Lower : _roles[index].Upper - _parameters[index]) / Frame[index, index];

    /// <summary>Whether this direction leads towards an end of the range that the coordinate can only approach.</summary>
    public bool Approaches(int index, double direction) => _isOpen[index] && _roles[index].Kind switch
    {
        RoleKind.Correlation => direction * (_parameters[index] - ((_roles[index].Lower + _roles[index].Upper) / 2)) > 0,
        RoleKind.Range => true,
        RoleKind.Covariance => false,
        _ => direction < 0,
    };

    public double[] Move(ReadOnlySpan<double> step)
    {
        var moved = new double[Count];
        foreach (var part in _parts)
        {
            if (part.IsResidual)
                part.Structure.Move(part.Own(_parameters), step.Slice(part.First, part.Structure.Count)).CopyTo(moved, part.First);
        }

        for (var i = 0; i < moved.Length; i++)
        {
            if (!_isOpen[i])
            {
                moved[i] = step[i] == 0 || Math.Abs(step[i]) < Room(i, step[i]) ? _parameters[i] + (Frame[i, i] * step[i])
                    : step[i] < 0 ? _roles[i].Lower : _roles[i].Upper;
            }
        }

        return moved;
    }

    private static double Unit(Role role, double[] sizes)
    {
        var size = role.Level >= 0 ? sizes[role.Level] : Vectors.Sum(sizes) / sizes.Length;
        return role.Kind == RoleKind.Variance ? size : role.IsScale ? Math.Sqrt(size) / 2 : 0.5;
    }
}
