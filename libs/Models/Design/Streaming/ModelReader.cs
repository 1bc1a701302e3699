using System.Diagnostics;
using Varcomp.Tables;

namespace Varcomp.Models.Design;

/// <summary>Reads a table into a model's data, streaming its rows where that gives what reading it whole would.</summary>
/// <param name="slabCells">The cells held at once, beyond which a file is streamed.</param>
internal sealed class ModelReader(ModelSpecification model, CancellationToken cancellation, int slabCells = ModelReader.SlabCells)
    : ISlabSink
{
    public const int SlabCells = 8_000_000;

    // A file of up to this many slabs is streamed only if that saves memory, since joining many levels takes time.
    private const int SlabsThatFit = 16;

    private readonly Stopwatch _reading = new();
    private SlabBuilder? _builder;
    private Func<double> _shareRead = () => 0;

    /// <summary>The time spent on parsing alone.</summary>
    public TimeSpan ReadTime => _reading.Elapsed;

    /// <summary>Whether the result was gathered from slabs.</summary>
    public bool Streamed { get; private set; }

    int ISlabSink.SlabRows => _builder!.SlabRows;

    public ModelData Read(TableSource source, ReadOptions options)
    {
        options = options with { Columns = model.ColumnUses() };
        var start = source.Stream is { CanSeek: true } data ? data.Position : 0;
        if (source.Length - start is not { } length || length < slabCells / 8 || SlabBuilder.Obstacle(model) is not null)
            return Whole(Parse(source, options));

        var opened = 0L;
        var watched = source.Stream is not null
            ? source
            : new(source.Parts.Select(part => part with { Open = () => Open(part) }), source.Name);
        _shareRead = () => (double)(source.Stream?.Position - start ?? opened) / length;
        _builder = new SlabBuilder(model, slabCells / options.Columns.Count, cancellation);
        try
        {
            var last = Parse(watched, options with { Sink = this });
            return Streamed ? _builder.Finish(last) : Whole(last);
        }
        catch (InputException error) when (Streamed && !error.IsFinal)
        {
            // What is wrong with a slab may be right in the whole file, and only the whole file can say what is wrong with that.
            (Streamed, _builder) = (false, null);
            source.Stream?.Position = start;
            return Whole(ParseAgain(source, options, error.Message));
        }

        Stream Open(TablePart part)
        {
            opened += part.Length;
            return part.Open();
        }
    }

    void ISlabSink.Take(Table slab)
    {
        _reading.Stop();
        (var isFirst, Streamed) = (!Streamed, true);
        if (isFirst && _shareRead() * SlabsThatFit > 1 && _builder!.HasManyLevels(slab))
            throw new InputException("The rows are better held than streamed.");
        _builder!.Take(slab);
        _reading.Start();
    }

    private Table ParseAgain(TableSource source, ReadOptions options, string cause)
    {
        try
        {
            return Parse(source, options);
        }
        catch (InputException error) when (error.InnerException is InsufficientMemoryException lack)
        {
            lack.Data["cause"] = cause = $"It could not be read in pieces. {cause}";
            throw new InputException($"{error.Message} {cause}", lack);
        }
    }

    private ModelData Whole(Table table) => ModelBuilder.Build(table, model, needsResponse: true, cancellation);

    private Table Parse(TableSource source, ReadOptions options)
    {
        _reading.Start();
        var table = TableReader.Read(source, options, cancellation);
        _reading.Stop();
        return table;
    }
}
