using System.Runtime.InteropServices;
using Varcomp.Tables;

namespace Varcomp.Models.Relatives;

/// <summary>Numbers the labels of several columns alike, in the order that they are met.</summary>
internal sealed class Individuals
{
    private readonly Dictionary<string, int> _numbers = [];

    public List<string> Labels { get; } = [];

    /// <summary>12.0 as 12, since programs write a column of whole numbers that way once it has a gap.</summary>
    public static string Plain(string label)
    {
        var point = label.IndexOf('.');
        return point > 0 && point < label.Length - 1 && !label.AsSpan(point + 1).ContainsAnyExcept('0')
            && !label.AsSpan(0, point).ContainsAnyExceptInRange('0', '9')
            ? label[..point]
            : label;
    }

    /// <summary>Whether the first column only numbers the rows, as R and pandas write it.</summary>
    public static bool StartsWithRowNames(IReadOnlyList<string> header) => header.Count > 3 && header[0] is "" or "Unnamed: 0";

    /// <summary>−1 for a label that was not met.</summary>
    public int Find(string label) => _numbers.GetValueOrDefault(Plain(label), -1);

    /// <summary>Each row's individual, or −1 for a missing value or a label that stands for none.</summary>
    public int[] Number(Column column, Predicate<string>? isNone = null)
    {
        var labelled = column.Labels();
        var (numbers, rows) = (new int[labelled.Labels.Count], labelled.Codes.ToArray());
        _numbers.EnsureCapacity(numbers.Length);
        for (var code = 0; code < numbers.Length; code++)
        {
            var label = Plain(labelled.Labels[code]);
            numbers[code] = isNone?.Invoke(label) == true ? -1 : Number(label);
        }

        for (var row = 0; row < rows.Length; row++)
            rows[row] = rows[row] < 0 ? -1 : numbers[rows[row]];
        return rows;
    }

    private int Number(string label)
    {
        ref var number = ref CollectionsMarshal.GetValueRefOrAddDefault(_numbers, label, out var isKnown);
        if (isKnown)
            return number;
        Labels.Add(label);
        return number = Labels.Count - 1;
    }
}
