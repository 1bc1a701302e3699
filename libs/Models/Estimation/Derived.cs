using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>A function of the variance parameters, with its gradient in the frame of their point.</summary>
internal sealed record Derived(double Value, double[] Gradient)
{
    public static Derived operator +(Derived a, Derived b) => new(a.Value + b.Value, Vectors.Combine(a.Gradient, 1, b.Gradient));

    public static Derived operator *(double factor, Derived a) => new(factor * a.Value, Vectors.Scaled(factor, a.Gradient));

    public static Derived operator *(Derived a, Derived b) =>
        new(a.Value * b.Value, Vectors.Combine(Vectors.Scaled(b.Value, a.Gradient), a.Value, b.Gradient));

    public static Derived operator /(Derived top, Derived bottom) => new(top.Value / bottom.Value,
        Vectors.Scaled(1 / bottom.Value, Vectors.Combine(top.Gradient, -top.Value / bottom.Value, bottom.Gradient)));

    public Derived Sqrt() => new(Math.Sqrt(Value), Vectors.Scaled(0.5 / Math.Sqrt(Value), Gradient));
}
