using System.Globalization;
using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>Each row's index into a list of levels, or −1 for none.</summary>
internal sealed record Factor(int[] Codes, string[] Levels)
{
    /// <summary>Whether its labels only look like numbers, so that 1.10 must never be taken for 1.1.</summary>
    public bool IsVerbatim { get; init; }

    public bool IsNumeric => Array.TrueForAll(Levels, level => TryNumber(level, out _));

    /// <summary>One factor's rows followed by another's, with the levels of both, sorted if the second brings any.</summary>
    public static Factor Union(Factor first, Factor second)
    {
        var places = second.Places(first.Levels, respelt: false);
        List<string> labels = [.. first.Levels];
        for (var level = 0; level < places.Length; level++)
        {
            if (places[level] >= 0)
                continue;
            places[level] = labels.Count;
            labels.Add(second.Levels[level]);
        }

        int[] codes = [.. first.Codes, .. Recode(second.Codes, places)];
        return labels.Count == first.Levels.Length ? new Factor(codes, first.Levels) : Sorted(codes, labels, mergeSpellings: false);
    }

    /// <summary>Keeps the levels that occur, sorted by value when all are numbers and else by ordinal text order.</summary>
    /// <param name="mergeSpellings">Whether 0.5 and 0.50 are one level. Whole numbers are identifiers and stay as written.</param>
    public static Factor Sorted(ReadOnlySpan<int> codes, IReadOnlyList<string> labels, bool mergeSpellings)
    {
        var ranks = new int[labels.Count];
        foreach (var code in codes)
            ranks[code] = 1;
        List<Level> levels = [];
        var numeric = true;
        for (var code = 0; code < ranks.Length; code++)
        {
            if (ranks[code] == 0)
                continue;
            var value = 0.0;
            numeric = numeric && TryNumber(labels[code], out value);
            levels.Add(new Level(code, labels[code], value));
        }

        if (numeric && mergeSpellings)
            levels = levels.ConvertAll(level => level with { Label = Respell(level.Label) });
        levels.Sort((a, b) => numeric && a.Value != b.Value ? a.Value.CompareTo(b.Value) : string.CompareOrdinal(a.Label, b.Label));
        List<string> names = [];
        foreach (var level in levels)
        {
            if (names.Count == 0 || names[^1] != level.Label)
                names.Add(level.Label);
            ranks[level.Code] = names.Count - 1;
        }

        return new Factor(Recode(codes, ranks), [.. names]);
    }

    /// <summary>The shortest spelling of a number with a point or an exponent; any other label as it is.</summary>
    public static string Respell(string label) =>
        label.AsSpan().IndexOfAny('.', 'e', 'E') >= 0 && TryNumber(label, out var value)
            ? (value + 0.0).ToString(CultureInfo.InvariantCulture)
            : label;

    /// <summary>Numbers the pairs of codes that occur, in order, and gives a row where each occurs.</summary>
    public static (int[] Codes, int[] Examples) Cross(int[] outer, int outerCount, int[] inner, int innerCount)
    {
        var keys = HugePages.Advise(new int[outer.Length]);
        if ((long)outerCount * innerCount <= 4L * keys.Length)
        {
            var table = new int[outerCount * innerCount];
            for (var row = 0; row < keys.Length; row++)
                table[keys[row] = (outer[row] * innerCount) + inner[row]] = row + 1;
            List<int> found = [];
            for (var key = 0; key < table.Length; key++)
            {
                if (table[key] > 0)
                    found.Add(table[key] - 1);
                table[key] = found.Count - 1;
            }

            for (var row = 0; row < keys.Length; row++)
                keys[row] = table[keys[row]];
            return (keys, [.. found]);
        }

        var byInner = new Buckets(inner, innerCount).Items;
        List<int> examples = [];
        foreach (var row in Recode(new Buckets(Recode(byInner, outer), outerCount).Items, byInner))
        {
            if (examples.Count == 0 || outer[examples[^1]] != outer[row] || inner[examples[^1]] != inner[row])
                examples.Add(row);
            keys[row] = examples.Count - 1;
        }

        return (keys, [.. examples]);
    }

    /// <summary>map[code] for each code.</summary>
    public static int[] Recode(ReadOnlySpan<int> codes, ReadOnlySpan<int> map)
    {
        var result = HugePages.Advise(new int[codes.Length]);
        for (var i = 0; i < result.Length; i++)
            result[i] = map[codes[i]];
        return result;
    }

    /// <summary>Each level's place among other labels, as written or else, if allowed, respelt; −1 if it has none.</summary>
    public int[] Places(string[] labels, bool respelt = true)
    {
        respelt &= !IsVerbatim;
        var (known, places) = (new Dictionary<string, int>(labels.Length), new int[Levels.Length]);
        foreach (var label in labels)
            known.Add(label, known.Count);
        for (var i = 0; i < places.Length; i++)
        {
            if (!known.TryGetValue(Levels[i], out places[i]) && !(respelt && known.TryGetValue(Respell(Levels[i]), out places[i])))
                places[i] = -1;
        }

        return places;
    }

    public Factor WithFirst(int level) => Arranged([level, .. Enumerable.Range(0, Levels.Length).Where(other => other != level)]);

    /// <summary>Each level's place in a list that the user wrote, perhaps with 0.50 for 0.5; −1 if it has none.</summary>
    public int[] PlacesAmong(IReadOnlyList<string> listed)
    {
        Dictionary<string, int> places = [];
        foreach (var (place, label) in listed.Index().Concat(listed.Select(Respell).Index()))
            places.TryAdd(label, place);
        return Array.ConvertAll(Levels, level => places.GetValueOrDefault(level, places.GetValueOrDefault(Respell(level), -1)));
    }

    /// <param name="keys">One for each level.</param>
    public Factor OrderedBy(double[] keys) => Arranged([.. Enumerable.Range(0, Levels.Length).OrderBy(level => keys[level])]);

    /// <summary>Without the levels that no row has.</summary>
    public Factor Occurring() => Arranged([.. Codes.Where(code => code >= 0).Distinct().Order()]);

    private Factor Arranged(int[] levels)
    {
        var map = new int[Levels.Length];
        for (var place = 0; place < levels.Length; place++)
            map[levels[place]] = place;
        var codes = Array.ConvertAll(Codes, code => code < 0 ? code : map[code]);
        return this with { Codes = codes, Levels = Array.ConvertAll(levels, level => Levels[level]) };
    }

    private static bool TryNumber(string label, out double value) =>
        double.TryParse(label, NumberStyles.Float, CultureInfo.InvariantCulture, out value) && double.IsFinite(value);

    private sealed record Level(int Code, string Label, double Value);
}
