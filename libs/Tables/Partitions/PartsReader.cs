using Varcomp.Tables.Input;

namespace Varcomp.Tables.Partitions;

/// <summary>Reads parts one after another as the table that one file with all their rows would be.</summary>
internal static class PartsReader
{
    public static Table Read(TableSource source, ReadOptions options, CancellationToken cancellationToken)
    {
        var table = Gather(source, options, cancellationToken).Build(isSlab: false);
        return options.LoadsAll && !options.Reshapes ? table.Spelled(Spell) : table;

        // Labels as they were written are seldom wanted of numbers, and cheaper to read again than to keep.
        LabelledValues Spell(string name)
        {
            var labels = options with { Columns = new Dictionary<string, ColumnUse> { [name] = ColumnUse.Labels } };
            return Read(source, labels, CancellationToken.None)[name].Labels();
        }
    }

    /// <summary>Reads all but the last slab into the options' sink, if they have one, and holds the rest.</summary>
    public static Gatherer Gather(TableSource source, ReadOptions options, CancellationToken cancellationToken)
    {
        // Numbers that were parsed from text have lost their spelling, so a column that then proves to be text is read again.
        for (HashSet<int> textual = []; ;)
        {
            var gatherer = new Gatherer(source.Name, options, textual);
            foreach (var part in source.Parts.Where(part => part.Length > 0))
            {
                cancellationToken.ThrowIfCancellationRequested();
                using var data = part.Open();
                try
                {
                    var content = new PeekedStream(data);
                    gatherer.Read(part.Name, own => TableReader.Read(content, part.Name, own, cancellationToken));
                }
                catch (IOException e) when (data is FileStream)
                {
                    throw new InputException($"The file '{part.Name}' of {source.Name} cannot be read: {e.Message}", e);
                }
            }

            if (gatherer.IsWhole())
                return gatherer;
        }
    }
}
