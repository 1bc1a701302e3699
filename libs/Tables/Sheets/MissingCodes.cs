using System.Globalization;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Varcomp.Tables.Sheets;

/// <summary>Watches one column for a value such as -999 that lies far from all the others.</summary>
internal sealed class MissingCodes
{
    public const string NoteCode = "MISSING_CODE";

    private readonly List<Code> codes = [];

    // Of the values that look like no code.
    private double least = double.PositiveInfinity, most = double.NegativeInfinity;

    public bool HasValues => least <= most || codes.Count > 0;

    /// <summary>The place of a code among the numbers that label a factor's levels, and what to say of it; null if there is none.</summary>
    public static (int Label, string Remark)? Among(ReadOnlySpan<double> labels)
    {
        var watch = new MissingCodes();
        watch.Observe(labels, new Picks(0, labels.Length));
        return watch.codes.Find(watch.IsFar) is { } far
            ? (far.FirstRow, $"was kept as a level, far from the others. If it means a missing value, use --missing NA,{Show(far.Value)}")
            : null;
    }

    public void Observe(ReadOnlySpan<double> values, Picks picks)
    {
        var (low, high) = Range(values);
        if (!LooksLikeCode(low) && !LooksLikeCode(high))
        {
            (least, most) = (Math.Min(least, low), Math.Max(most, high));
            return;
        }

        for (int row = 0; row < values.Length; row++)
        {
            double value = values[row];
            if (!(value < least || value > most))
                continue;
            if (!LooksLikeCode(value))
                (least, most) = (Math.Min(least, value), Math.Max(most, value));
            else if (Find(value) is { } known)
                known.Rows++;
            else
                codes.Add(new Code(value, picks.Origin(row)));
        }
    }

    public void Write(BinaryWriter writer, RowLines lines)
    {
        writer.Write(least);
        writer.Write(most);
        writer.WriteList(codes, code =>
        {
            writer.Write(code.Value);
            writer.Write(code.Rows);
            writer.Write(lines.Locate(code.FirstRow));
        });
    }

    /// <summary>Takes in what was written of later rows.</summary>
    /// <param name="places">Gains where each new code first is. Its places stand for rows from then on.</param>
    public void Add(BinaryReader reader, List<string> places)
    {
        (least, most) = (Math.Min(least, reader.ReadDouble()), Math.Max(most, reader.ReadDouble()));
        foreach (var (value, rows, place) in reader.ReadList(() => (reader.ReadDouble(), reader.ReadInt32(), reader.ReadString())))
        {
            if (Find(value) is { } known)
            {
                known.Rows += rows;
                continue;
            }

            codes.Add(new Code(value, places.Count) { Rows = rows });
            places.Add(place);
        }
    }

    /// <summary>The first row with a code, and what to say of it; null if there is none.</summary>
    public (int Row, string Remark)? Verdict()
    {
        var far = codes.FindAll(IsFar);
        if (far.Count == 0)
            return null;
        string rows = far[0].Rows > 1 ? $" in {far[0].Rows} rows" : "";
        string listed = string.Join(',', far.ConvertAll(code => Show(code.Value)));
        return (far[0].FirstRow, $"{Show(far[0].Value)} was read as a number{rows}, though the others lie between {Show(least)} and " +
            $"{Show(most)}. If it stands for a missing value, use --missing NA,{listed}");
    }

    private static string Show(double value) => value.ToString("G10", CultureInfo.InvariantCulture);

    // Nines, perhaps ending in 7 or 8 or going on past the point; or three or more eights or sevens.
    private static bool LooksLikeCode(double value)
    {
        double size = Math.Abs(value), whole = Math.Floor(size), fraction = Math.Round(size - whole, 6);
        if (!(size is >= 9 and < 1e11) || value == 9 || fraction is not (0 or 0.9 or 0.99 or 0.999 or 0.9999))
            return false;
        for (double nines = 9; nines < 10 * size; nines = (10 * nines) + 9)
        {
            bool isLong = nines >= (value < 0 ? 99 : 999) && fraction == 0;
            if (whole == nines || (isLong && (nines - whole is 1 or 2 || whole == nines / 9 * 8 || whole == nines / 9 * 7)))
                return true;
        }

        return false;
    }

    // NaN loses every comparison, and so is passed over.
    private static (double Low, double High) Range(ReadOnlySpan<double> values)
    {
        var (lows, highs) = (Vector128.Create(double.PositiveInfinity), Vector128.Create(double.NegativeInfinity));
        ref double start = ref MemoryMarshal.GetReference(values);
        for (int at = 0; at < values.Length; at += 2)
        {
            var pair = at + 1 < values.Length ? Vector128.LoadUnsafe(ref start, (nuint)at) : Vector128.Create(values[at]);
            lows = Vector128.ConditionalSelect(Vector128.LessThan(pair, lows), pair, lows);
            highs = Vector128.ConditionalSelect(Vector128.GreaterThan(pair, highs), pair, highs);
        }

        return (Math.Min(lows[0], lows[1]), Math.Max(highs[0], highs[1]));
    }

    private Code? Find(double value)
    {
        foreach (var code in codes)
        {
            if (code.Value == value)
                return code;
        }

        return null;
    }

    // A short code is likelier to be a real value, so it must lie farther out. Among positive values a long negative one is far enough.
    private bool IsFar(Code code)
    {
        double gap = Math.Max(least - code.Value, code.Value - most), size = Math.Abs(code.Value);
        return most > least && (gap > (size < 100 ? 2 : 1) * (most - least) || (code.Value < 0 && least >= 0 && size > 10));
    }

    private sealed record Code(double Value, int FirstRow)
    {
        public int Rows { get; set; } = 1;
    }
}
