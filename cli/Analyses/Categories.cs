using System.Globalization;
using System.Text.Json;
using Google.Protobuf.Collections;
using Varcomp.Contracts;
using Varcomp.Tables;
using Varcomp.V1;

namespace Varcomp.Cli.Analyses;

/// <summary>
/// What a data frame knows of its columns and a text file cannot say: which hold labels, and in what order. It becomes the
/// factors and levels of the columns that a model reads, unless a flag has stated those.
/// </summary>
internal sealed class Categories(Categories.Column[] columns)
{
    // More levels than this are a grouping's, whose order changes no figure, and they could outgrow a server's request.
    private const int MostOrdered = 20_000;

    public static void Apply(string path, Analysis analysis)
    {
        var categories = new Categories(Read(path));
        if (analysis.Growth is { } growth)
            categories.Apply(GrowthRequests.Model(growth).ColumnUses().Keys, growth.Factors, growth.Levels);
        Model?[] models = analysis.Compare is { } compare ? [.. compare.Models] : [analysis.Model() ?? analysis.Batch?.Fit?.Model];
        foreach (var model in models.OfType<Model>())
            categories.Apply(Requests.Model(model).ColumnUses().Keys, model.Factors, model.Levels);
    }

    private static Column[] Read(string path)
    {
        using var file = TableReader.Open(path);
        try
        {
            using var document = JsonDocument.Parse(file);
            return [.. document.RootElement.EnumerateArray().Select(column => new Column(
                Tidy(column.GetProperty("name")).ReplaceLineEndings(" "),
                column.TryGetProperty("labels", out var labels) ? [.. labels.EnumerateArray()
                    .Select(Tidy).Where(label => label.Length > 0).Distinct()] : [],
                column.TryGetProperty("ordered", out var ordered) && ordered.GetBoolean()))];
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or KeyNotFoundException)
        {
            throw new InputException(
                $"--categories {path} must be a JSON list of columns, such as [{{\"name\": \"f\", \"labels\": [\"b\", \"a\"]}}].", error);
        }
    }

    // As the reader takes a cell.
    private static string Tidy(JsonElement text) =>
        (text.GetString() ?? "").Replace("\r\n", "\n").Replace('\r', '\n').Trim().Trim('\uFEFF').Trim('\u200B').Replace('\u00A0', ' ');

    private static double? Number(string label) =>
        double.TryParse(label.Replace(" ", "").Replace("'", ""), NumberStyles.Float | NumberStyles.AllowThousands,
            CultureInfo.InvariantCulture, out var value) ? value : null;

    private void Apply(IEnumerable<string> used, RepeatedField<string> factors, RepeatedField<LevelOrder> orders)
    {
        foreach (var name in used)
        {
            if (Find(name) is not { Labels: [_, ..] labels } column || orders.Any(order => ReferenceEquals(Find(order.Column), column)))
                continue;

            // Plain text is left to the reader, which sorts dates and visits well, unless it could be taken for numbers.
            var numbers = Array.ConvertAll(labels, Number);
            if (labels.Length <= MostOrdered && column.IsOrdered)
                orders.Add(new LevelOrder { Column = name, Levels = { labels } });
            else if (labels.Length <= MostOrdered && Array.TrueForAll(numbers, number => number is not null))
                orders.Add(new LevelOrder { Column = name, Levels = { labels.Order(StringComparer.Ordinal).OrderBy(Number) } });
            else if (Array.Exists(numbers, number => number is not null))
                factors.Add(name);
        }
    }

    private Column? Find(string name) => Array.Find(columns, column => column.Name == name)
        ?? Array.Find(columns, column => column.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    internal sealed record Column(string Name, string[] Labels, bool IsOrdered);
}
