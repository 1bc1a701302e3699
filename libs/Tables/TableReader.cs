using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;
using Varcomp.Tables.Columnar;
using Varcomp.Tables.Delimited;
using Varcomp.Tables.Input;
using Varcomp.Tables.Transport;
using Varcomp.Tables.Workbooks;

namespace Varcomp.Tables;

/// <summary>Reads a table from a file or a stream, telling the format from the content.</summary>
public static class TableReader
{
    /// <exception cref="InputException">The file cannot be opened or is not a usable table.</exception>
    public static Table Read(string path, ReadOptions? options = null, CancellationToken cancellationToken = default)
    {
        using var data = Open(path);
        try
        {
            return Read(data, Path.GetFileName(path), options, cancellationToken);
        }
        catch (IOException e)
        {
            throw new InputException($"The file '{path}' cannot be read: {e.Message}", e);
        }
    }

    /// <summary>Reads a stream, which need not be seekable, to its end and leaves it open.</summary>
    /// <param name="name">What messages call the data.</param>
    /// <exception cref="InputException">The data is not a usable table.</exception>
    public static Table Read(Stream data, string name, ReadOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(data);
        ArgumentNullException.ThrowIfNull(name);
        options ??= new ReadOptions();
        options.Validate();

        var content = new PeekedStream(data);
        if (!FileSignature.IsGzip(content.Head))
            return ReadContent(content, name, options, cancellationToken);
        using var expanded = new GzipInput(content, name);
        return ReadContent(new PeekedStream(expanded), name, options, cancellationToken);
    }

    /// <summary>Opens a file for reading, explaining any failure in the user's terms.</summary>
    /// <exception cref="InputException">The file is missing, is a folder or may not be read.</exception>
    public static Stream Open(string path) => InputFile.Open(path);

    private static Table ReadContent(PeekedStream content, string name, ReadOptions options, CancellationToken cancellationToken)
    {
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
        try
        {
            return format switch
            {
                FileFormat.Xlsx or FileFormat.Xls => WorkbookReader.Read(file, format == FileFormat.Xls, name, options, cancellationToken),
                FileFormat.Parquet => ParquetTable.Read(file, name, options, cancellationToken),
                FileFormat.SasTransport => TransportTable.Read(file, name, options, cancellationToken),
                _ => ArrowTable.Read(file, format == FileFormat.ArrowFile, name, options, cancellationToken),
            };
        }
        catch (Exception e) when (e is not OutOfMemoryException && e.GetBaseException() is OutOfMemoryException cause)
        {
            ExceptionDispatchInfo.Throw(cause);
            throw;
        }
        catch (Exception e) when (e is not (InputException or OperationCanceledException or OutOfMemoryException))
        {
            // The packages throw whatever the damage happens to cause.
            throw new InputException($"{name} starts like {FileSignature.Describe(format)} but is damaged, cut short or of a kind " +
                "that cannot be read. Copy or save it again, or save the table as CSV.", e);
        }
    }
}
