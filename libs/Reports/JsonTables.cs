using System.Text.Json;

namespace Varcomp.Reports;

/// <summary>Tables for programs: unlike in CSV, each column says its type, and text is never altered.</summary>
internal static class JsonTables
{
    public static void Write(Stream stream, IEnumerable<Grid> grids)
    {
        using var json = new Utf8JsonWriter(stream);
        json.WriteStartArray();
        foreach (var grid in grids)
        {
            json.WriteStartObject();
            json.WriteString("name", grid.Name);
            json.WriteString("title", grid.Title);
            json.WriteStartArray("columns");
            foreach (var column in grid.Columns)
                Write(json, column);
            json.WriteEndArray();
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    private static void Write(Utf8JsonWriter json, GridColumn column)
    {
        var type = column.Values is null ? "text"
            : column.IsCount && Array.TrueForAll(column.Values, value => value is { } count && count == (int)count) ? "integer" : "number";
        json.WriteStartObject();
        json.WriteString("name", column.Header);
        json.WriteString("type", type);
        json.WriteStartArray("values");
        foreach (var text in column.Values is null ? column.Shown : [])
            json.WriteStringValue(text);
        foreach (var value in column.Values ?? [])
        {
            if (value is not { } number || double.IsNaN(number))
                json.WriteNullValue();
            else if (double.IsInfinity(number))
                json.WriteStringValue(number > 0 ? "Infinity" : "-Infinity");
            else
                json.WriteNumberValue(number);
        }

        json.WriteEndArray();
        json.WriteEndObject();
        json.Flush();
    }
}
