using System.Diagnostics;
using System.Text;
using Varcomp.Tables;
using Varcomp.Tables.Partitions;

namespace Varcomp.Models.Design;

/// <summary>
/// Builds a model's data in several processes: each reduces a run of the table's parts, and one joins their sums as slabs are joined.
/// A run's file has a version, why the run could not be reduced or else nothing, and then the reader's tally and the sums.
/// </summary>
internal sealed class SplitReader(
    ModelSpecification model, ReadOptions options, CancellationToken cancellation, int slabCells = ModelReader.SlabCells)
    : ISlabSink
{
    private static readonly StoredFormat Format = new("run of parts", 1);

    private readonly ReadOptions _options = options with { Columns = model.ColumnUses() };
    private readonly SlabBuilder _builder = new(model, slabCells / Math.Max(1, model.ColumnUses().Count), cancellation);
    private readonly Stopwatch _reading = new();

    /// <summary>The time spent on parsing alone.</summary>
    public TimeSpan ReadTime => _reading.Elapsed;

    int ISlabSink.SlabRows => _builder.SlabRows;

    /// <summary>Why all the rows must be in one place whatever they hold, as a sentence; null if they need not.</summary>
    public static string? Obstacle(ModelSpecification model, ReadOptions options) => SlabBuilder.Obstacle(model)
        ?? (options.FillDown.Count > 0 ? "--fill-down carries labels from one part into the next."
        : options.Where is { NeedsAllRows: true } ? "--where compares each row with whole columns."
        : null);

    /// <exception cref="InputException">One of the files is at fault by itself.</exception>
    public void Reduce(TableSource run, Stream output)
    {
        var (doubt, writeTally) = ("", (Action<Stream>?)null);
        try
        {
            _reading.Start();
            writeTally = PartTally.Read(run, _options with { Sink = this }, cancellation);
        }
        catch (InputException error) when (!error.IsFinal)
        {
            // What is wrong with a run may be right in the whole table, and only the whole table can say what is wrong with that.
            doubt = error.Message;
        }

        _reading.Stop();
        using var writer = new BinaryWriter(output, Encoding.UTF8, leaveOpen: true);
        writer.Write(Format.Version);
        writer.Write(doubt);
        if (writeTally is null)
            return;
        writeTally(output);
        Format.Write(output, _builder.Sums);
    }

    /// <param name="runs">What <see cref="Reduce"/> wrote, in the table's order. Each is closed once it is read.</param>
    /// <param name="name">What messages call the table.</param>
    /// <returns>The model's data, or else why the rows must be read in one place after all.</returns>
    public (ModelData? Data, string? Obstacle) Join(IEnumerable<Stream> runs, string name)
    {
        try
        {
            var tally = new PartTally(name, _options);
            foreach (var run in runs)
            {
                cancellation.ThrowIfCancellationRequested();
                using var reader = new BinaryReader(run);
                if (reader.ReadInt32() != Format.Version)
                    return (null, "A worker of another version reduced some of them.");
                if (reader.ReadString() is not "" and var doubt)
                    return (null, doubt);
                tally.Add(run);
                _builder.Add(Format.Read<SlabSums>(run));
            }

            return _builder.HasRows ? (_builder.Finish(tally.Finish()), null) : (null, "No row is complete.");
        }
        catch (InputException error)
        {
            return (null, error.Message);
        }
    }

    void ISlabSink.Take(Table slab)
    {
        _reading.Stop();
        _builder.Take(slab);
        _reading.Start();
    }
}
