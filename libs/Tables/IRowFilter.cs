namespace Varcomp.Tables;

/// <summary>Chooses the rows to read, before their cells are judged.</summary>
public interface IRowFilter
{
    /// <summary>The columns that it reads.</summary>
    IReadOnlyDictionary<string, ColumnUse> Columns { get; }

    /// <summary>Whether one row's answer depends on others, so that a long file cannot be read in parts.</summary>
    bool NeedsAllRows { get; }

    /// <summary>Whether to keep each row; null where that cannot be told, which leaves the row out.</summary>
    /// <param name="rows">A column with any number in it is numeric, with NaN for each word.</param>
    bool?[] Keep(Table rows);
}
