using Varcomp.Models.Design;
using Varcomp.Models.Simulation;
using Varcomp.Numerics;

namespace Varcomp.Models;

/// <summary>The outcomes of consecutive replicates of a bootstrap or a simulation. Runs made anywhere can be joined.</summary>
public sealed class Replicates
{
    private const int LongestTask = 250;

    private static readonly StoredFormat Format = new("replicates", 2);

    private readonly Outcomes _outcomes;

    private Replicates(Outcomes outcomes) => _outcomes = outcomes;

    /// <summary>Fills one replicate's outcome, whose entries start as NaN for "none".</summary>
    internal delegate void Trial(ResponseSampler sampler, int number, Span<double> outcome);

    public int Count => _outcomes.Values.Columns;

    /// <summary>The entries of each outcome.</summary>
    internal int Width => _outcomes.Values.Rows;

    /// <exception cref="InputException">The stream does not hold replicates.</exception>
    public static Replicates Load(Stream stream) => new(Format.Read<Outcomes>(stream));

    /// <exception cref="InputException">The runs leave a gap or overlap.</exception>
    public static Replicates Join(IEnumerable<Replicates> runs)
    {
        Outcomes[] parts = [.. runs.Select(run => run._outcomes).OrderBy(part => part.First)];
        ArgumentOutOfRangeException.ThrowIfZero(parts.Length, nameof(runs));
        var whole = new Matrix(parts[0].Values.Rows, parts.Sum(part => part.Values.Columns));
        var next = 0;
        foreach (var (first, values) in parts)
        {
            if (first != parts[0].First + next || values.Rows != whole.Rows)
                throw new InputException("The runs of replicates do not fit together.") { Field = "replicates" };
            values.CopyTo(whole.ColumnRange(next, values.Columns));
            next += values.Columns;
        }

        return new Replicates(new Outcomes(parts[0].First, whole));
    }

    public void Save(Stream stream) => Format.Write(stream, _outcomes);

    /// <param name="progress">Told the number done so far, from any thread.</param>
    internal static Replicates Run(
        Problem design, int first, int count, int width, IProgress<int>? progress, Trial trial, CancellationToken cancellation)
    {
        Limits.CheckReplicates(count);
        Limits.CheckMemory(24.0 * count * width, (double)count * width, "The replicates");
        var values = new Matrix(Vectors.Filled(width * count, double.NaN), 0, width, count);
        var (length, done) = (Math.Clamp(count / (4 * Workers.Count), 1, LongestTask), 0);
        Workers.For((count + length - 1) / length, worthThreads: design.Bytes() < 2e8, task =>
        {
            var sampler = ResponseSampler.Of(design, cancellation);
            for (var i = task * length; i < Math.Min(count, (task + 1) * length); i++)
            {
                cancellation.ThrowIfCancellationRequested();
                trial(sampler, first + i, values.Column(i));
                progress?.Report(Interlocked.Increment(ref done));
            }
        });
        return new Replicates(new Outcomes(first, values));
    }

    /// <summary>One entry of every outcome that has it, in order.</summary>
    internal double[] Finite(int entry, int width) => _outcomes.Values.Rows == width
        ? Array.FindAll(_outcomes.Values.Row(entry), double.IsFinite)
        : throw new InputException("The replicates belong to another analysis.") { Field = "replicates" };

    /// <param name="Values">A column for each replicate.</param>
    private sealed record Outcomes(int First, Matrix Values);
}
