using Varcomp.Models.Simulation;
using Varcomp.Tables;

namespace Varcomp.Models;

/// <summary>The smallest size that reaches the target or, if none does, the largest that was tried.</summary>
/// <param name="Size">The levels, or the rows per level.</param>
public sealed record SampleSize(bool Reached, int Size, int Observations, double Power);

/// <summary>Finds how large a design must be for a test to reach a target power, by doubling and then bisection.</summary>
public sealed class SampleSizeSearch
{
    private const int MostRows = 500_000;

    private readonly DesignResizer _resizer;
    private readonly Func<Table, (PowerAnalysis? Analysis, int Rows)> _analyse;
    private readonly Dictionary<int, (PowerAnalysis? Analysis, int Rows)> _tried = [];

    /// <param name="analyse">The power analysis of a resized design.</param>
    /// <exception cref="InputException">The column is not a grouping of the model.</exception>
    public SampleSizeSearch(
        Table table, ModelSpecification model, string column, Enlargement enlargement, Func<PreparedModel, PowerAnalysis> analyse)
    {
        _resizer = new DesignResizer(table, model, column, enlargement);

        // The assumed coefficients and variances are in the units that scale() and poly() took from the table as it is.
        var original = PreparedModel.CreateDesign(table, model).Data;
        var pinned = model with { Learned = original.Recipe.Learned };
        _analyse = resized =>
        {
            // A design too small to hold every level or to separate the components has no power.
            var design = PreparedModel.CreateDesign(resized, pinned);
            var isWhole = design.Design.IsEstimable && design.Data.Fixed.KeptNames().SequenceEqual(original.Fixed.KeptNames());
            return (isWhole ? analyse(design) : null, resized.RowCount);
        };
    }

    public SampleSize Find(TestMethod method, double targetPower)
    {
        Limits.Probability(targetPower, "target_power");
        var (tooSmall, enough) = (0, Try(method, _resizer.Size));
        while (enough.Power < targetPower)
        {
            if (_resizer.RowsAt(2 * enough.Size) > MostRows)
                return enough with { Reached = false };
            (tooSmall, enough) = (enough.Size, Try(method, 2 * enough.Size));
        }

        while (enough.Size - tooSmall > 1)
        {
            var middle = Try(method, (tooSmall + enough.Size) / 2);
            (tooSmall, enough) = middle.Power < targetPower ? (middle.Size, enough) : (tooSmall, middle);
        }

        return enough;
    }

    private SampleSize Try(TestMethod method, int size)
    {
        if (!_tried.TryGetValue(size, out var trial))
        {
            try
            {
                trial = _tried[size] = _analyse(_resizer.Resize(size));
            }
            catch (InputException) when (size < _resizer.Size)
            {
                // The smaller table has lost a factor's second level or a covariate's spread.
                trial = _tried[size] = (null, 0);
            }
        }

        return new SampleSize(true, size, trial.Rows, trial.Analysis?.Of(method, out _)?.Power ?? 0);
    }
}
