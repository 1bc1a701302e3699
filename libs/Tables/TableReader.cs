using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;
using Varcomp.Tables.Columnar;
using Varcomp.Tables.Delimited;
using Varcomp.Tables.Input;
using Varcomp.Tables.Partitions;
using Varcomp.Tables.Transport;
using Varcomp.Tables.Workbooks;

namespace Varcomp.Tables;

/// <summary>Reads a table from a file, a stream or many parts, telling the format from the content.</summary>
public static class TableReader
{
    /// <param name="path">A file, or a folder or pattern whose files are the parts of one table.</param>
    /// <exception cref="InputException">The file cannot be opened or is not a usable table.</exception>
    public static Table Read(string path, ReadOptions? options = null, CancellationToken cancellationToken = default)
    {
        using var source = TableSource.Open(path);
        try
        {
            return Read(source, options, cancellationToken);
        }
        catch (IOException e)
        {
            throw new InputException($"The file '{path}' cannot be read: {e.Message}", e);
        }
    }

    /// <summary>Reads a source and leaves it open. Parts give the table that one file with all their rows would.</summary>
    /// <exception cref="InputException">The data is not a usable table, or a part lacks a column that is wanted.</exception>
    public static Table Read(TableSource source, ReadOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(source);
        options ??= new ReadOptions();
        options.Validate();
        return source.Stream is { } data
            ? Read(new PeekedStream(data), source.Name, options, cancellationToken)
            : PartsReader.Read(source, options, cancellationToken);
    }

    /// <summary>Reads a stream, which need not be seekable, to its end and leaves it open.</summary>
    /// <param name="name">What messages call the data.</param>
    /// <exception cref="InputException">The data is not a usable table.</exception>
    public static Table Read(Stream data, string name, ReadOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(data);
        return Read(new TableSource(data, name), options, cancellationToken);
    }

    /// <summary>Opens a file for reading, explaining any failure in the user's terms.</summary>
    /// <exception cref="InputException">The file is missing, is a folder or may not be read.</exception>
    public static Stream Open(string path) => InputFile.Open(path);

    internal static Table Read(PeekedStream content, string name, ReadOptions options, CancellationToken cancellationToken)
    {
        Stream? expanded = null;
        if (FileSignature.IsGzip(content.Head))
        {
            expanded = new GzipInput(content, name);
        }
        else if (FileSignature.IsZstd(content.Head))
        {
            expanded = ZstdInput.Open(content, name);
        }
        else if (FileSignature.Identify(content.Head) == FileFormat.Xlsx)
        {
            var archive = content.Seekable(name, cancellationToken);
            expanded = Guarded(name, "an Excel workbook or a zip archive", () => ZipInput.Open(archive, name));
            content = expanded is null ? new PeekedStream(archive) : content;
        }

        using (expanded)
            return ReadContent(expanded is null ? content : new PeekedStream(expanded), name, options, cancellationToken);
    }

    private static Table ReadContent(PeekedStream content, string name, ReadOptions options, CancellationToken cancellationToken)
    {
        if (options.Gatherer is not null && content.IsBlank)
            return new Table();
        var format = FileSignature.Identify(content.Head);
        if (format == FileFormat.Text && FileSignature.Describe(content.Head) is { } foreign)
            throw new InputException($"{name} is {foreign}, which cannot be read. {FileSignature.Remedy(content.Head)}");
        options.Validate(name, format);
        return format == FileFormat.Text
            ? DelimitedReader.Read(content, name, options, cancellationToken)
            : ReadBinary(content.Seekable(name, cancellationToken), format, name, options, cancellationToken);
    }

    // Kept out of line so that reading text loads none of these formats' packages.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Table ReadBinary(Stream file, FileFormat format, string name, ReadOptions options, CancellationToken cancellationToken)
    {
        if (format == FileFormat.Parquet && options.Sink is not null)
        {
            // Row groups become slabs as parts do.
            var gatherer = new Gatherer(name, options, []);
            gatherer.Read("", own => ReadBinary(file, format, name, own, cancellationToken));
            return gatherer.Build(isSlab: false);
        }

        return Guarded(name, FileSignature.Describe(format), () => format switch
        {
            FileFormat.Xlsx or FileFormat.Xls => WorkbookReader.Read(file, format == FileFormat.Xls, name, options, cancellationToken),
            FileFormat.Parquet => ParquetTable.Read(file, name, options, cancellationToken),
            FileFormat.SasTransport => TransportTable.Read(file, name, options, cancellationToken),
            _ => ArrowTable.Read(file, format == FileFormat.ArrowFile, name, options, cancellationToken),
        });
    }

    private static T Guarded<T>(string name, string format, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception e) when (e is not (InputException or OutOfMemoryException) && e.GetBaseException() is OutOfMemoryException cause)
        {
            ExceptionDispatchInfo.Throw(cause);
            throw;
        }
        catch (Exception e) when (e is not (InputException or OperationCanceledException or OutOfMemoryException or SourceAwayException))
        {
            // The packages throw whatever the damage happens to cause.
            throw new InputException($"{name} starts like {format} but is damaged, cut short or of a kind " +
                "that cannot be read. Copy or save it again, or save the table as CSV.", e);
        }
    }
}
