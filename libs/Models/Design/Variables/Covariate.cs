namespace Varcomp.Models.Design;

/// <summary>One numeric column over the rows in use.</summary>
internal sealed class Covariate
{
    public Covariate(ReadOnlyMemory<double> values)
    {
        Values = values;
        var span = values.Span;

        // Sums about the first value keep their digits when the origin is far away.
        double origin = span[0], sum = 0, squares = 0;
        foreach (var value in span)
        {
            sum += value - origin;
            squares += (value - origin) * (value - origin);
        }

        Mean = origin + (sum / span.Length);
        Deviation = Math.Sqrt(Math.Max(0, (squares / span.Length) - (sum / span.Length * (sum / span.Length))));
    }

    public ReadOnlyMemory<double> Values { get; }

    public double Mean { get; }

    public double Deviation { get; }

    /// <summary>The root mean square. It is not finite if a value is not.</summary>
    public double Size => Math.Abs(Mean) + Deviation == 0 ? 0 : double.Hypot(Mean, Deviation);

    /// <summary>The part of the size that is variation: tiny for a timestamp.</summary>
    public double RelativeSpread => Size > 0 ? Deviation / Size : 1;
}
