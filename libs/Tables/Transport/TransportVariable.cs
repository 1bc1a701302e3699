using System.Buffers.Binary;
using System.Text.Unicode;
using Varcomp.Tables.Cells;

namespace Varcomp.Tables.Transport;

/// <summary>One column of a SAS transport file. Only its display format tells a date from another number.</summary>
/// <param name="Offset">Where its bytes start in a row.</param>
internal sealed record TransportVariable(string Name, bool IsNumber, int Offset, int Length, string Format)
{
    // SAS counts from 1960.
    private const long SecondsTo1970 = 3653 * Spelling.SecondsPerDay;

    // The seconds in one unit of a date; zero for a plain number.
    private readonly long unit = Format.ToUpperInvariant().TrimEnd("0123456789.".ToCharArray()) switch
    {
        "DATETIME" or "DATEAMPM" or "E8601DT" or "B8601DT" or "IS8601DT" or "E8601DZ" => 1,
        "DATE" or "E8601DA" or "B8601DA" or "IS8601DA" or "WEEKDATE" or "WEEKDATX" or "WORDDATE" or "WORDDATX" or "MONYY" =>
            Spelling.SecondsPerDay,
        { Length: 6 or 7 } name when name[..6] is "YYMMDD" or "DDMMYY" or "MMDDYY" => Spelling.SecondsPerDay,
        _ => 0,
    };

    public void Add(ReadOnlySpan<byte> row, TypedCells cells)
    {
        var cell = row.Slice(Offset, Length);
        if (!IsNumber)
        {
            cell = cell.TrimEnd(" \0"u8);
            if (Utf8.IsValid(cell))
                cells.Add(cell);
            else
                cells.Add(new CellDecoder().Verbatim(cell));
        }
        else if (Number(cell) is var value && (unit == 0 || double.IsNaN(value)))
        {
            cells.Add(value);
        }
        else
        {
            cells.AddInstant((long)Math.Round(((value * unit) - SecondsTo1970) * 1000), 1000);
        }
    }

    // IBM's form: a sign, a power of 16 in excess 64, and a fraction. A missing value is a dot, an underscore or a letter, then zeros.
    private static double Number(ReadOnlySpan<byte> cell)
    {
        Span<byte> whole = stackalloc byte[8];
        cell.CopyTo(whole);
        long fraction = BinaryPrimitives.ReadInt64BigEndian(whole) & ((1L << 56) - 1);
        if (fraction == 0)
            return cell[0] is (byte)'.' or (byte)'_' or (>= (byte)'A' and <= (byte)'Z') ? double.NaN : 0;
        return Math.ScaleB(cell[0] < 0x80 ? fraction : -fraction, (4 * ((cell[0] & 0x7F) - 64)) - 56);
    }
}
