namespace Varcomp.Tables.Columnar;

/// <summary>
/// Checks Parquet's metadata, in Thrift's compact encoding, against its shape. Parquet.Net reads fields by number whatever
/// their type and trusts every length, so one wrong byte could make it loop for ever or take gigabytes.
/// </summary>
/// <param name="visit">Gets each integer and boolean, and each list item's index, with its <see cref="Path"/>.</param>
internal sealed class Thrift(Stream data, Action<long, long> visit)
{
    // A shape lists a structure's fields by number: i integer, b boolean, y byte, d double, s bytes, [ list of, - none.
    private const string Statistics = "{ssiissbb}", Pairs = "[{ss}", Unit = "{{}{}{}}";
    private const string Logical = "{{}{}{}{}{ii}{}{b" + Unit + "}{b" + Unit + "}-{yb}{}{}{}{}{}{y}{s}{si}}";
    private const string ColumnData = "{i[i[siiii" + Pairs + "iii" + Statistics + "[{iii}ii{i[i[i}{{dddddddd}[i}}";
    private const string RowGroup = "{[{si" + ColumnData + "iiii{{}{[ss}}s}ii[{ibb}iii}";
    private const string PageHeader = "{iiii{iiii" + Statistics + "}{}{iib}{iiiiiib" + Statistics + "}}";
    private const int ColumnFields = 17, ReusedField = 15;
    private const int Stop = 0, True = 1, False = 2, Byte = 3, Short = 4, Long = 6, Double = 7, Bytes = 8, List = 9, Structure = 12;

    private static readonly Shape Footer = Shape.Parse("{i[{iiisiiiii" + Logical + "}i[" + RowGroup + Pairs + "s[{{}}{{ssb}{ssb}}s}");
    private static readonly Shape Page = Shape.Parse(PageHeader), ListedPage = Shape.Parse("{" + PageHeader + "i}");

    /// <summary>Bytes to change so that Parquet.Net passes over a field that it would misread.</summary>
    public List<(long At, byte Value)> Corrections { get; } = [];

    /// <summary>Names a field by its number and those of the structures around it.</summary>
    public static long Path(long outer, int field) => (outer << 5) + field;

    public void ReadFooter() => ReadStructure(Footer, 0);

    public void ReadPageHeader() => ReadStructure(Page, 0);

    private ulong ReadVarint()
    {
        ulong value = 0;
        for (int shift = 0; shift < 64; shift += 7)
        {
            int next = Next();
            value |= (ulong)(next & 0x7F) << shift;
            if (next < 0x80)
                return value;
        }

        throw new InvalidDataException("An integer is too long.");
    }

    private void ReadStructure(Shape shape, long path)
    {
        long field = 0;
        for (int header; (header = Next()) != Stop;)
        {
            if (shape.Parts.Count == ColumnFields && header >> 4 > 0 && field + (header >> 4) == ReusedField && (header & 15) == List)
            {
                HidePageList();
                field += 15;
                continue;
            }

            field = header >> 4 == 0 ? ReadInteger() : field + (header >> 4);
            Damage.Unless(field is > 0 and <= short.MaxValue && shape.Kind == '{');
            bool known = field <= shape.Parts.Count;
            Read(header & 15, known ? shape.Parts[(int)field - 1] : Shape.Unknown, Path(path, known ? (int)field : 0));
        }
    }

    // Dremio listed a column's pages in a field that later became an integer. It is made a string of a number that nobody knows.
    private void HidePageList()
    {
        long start = data.Position;
        ReadList(ListedPage, Path(0, 31));
        int lengthBytes = (int)Math.Min(4, data.Position - start);
        long length = data.Position - start - lengthBytes;
        Corrections.Add((start - 1, 0xF0 | Bytes));
        for (int i = 0; i < lengthBytes; i++)
            Corrections.Add((start + i, (byte)(((length >> (7 * i)) & 0x7F) | (i + 1 < lengthBytes ? 0x80L : 0))));
    }

    private void Read(int type, Shape shape, long path)
    {
        char kind = type switch
        {
            True or False => 'b',
            Byte => 'y',
            >= Short and <= Long => 'i',
            Double => 'd',
            Bytes => 's',
            List => '[',
            Structure => '{',
            _ => '?',
        };
        Damage.Unless(kind != '?' && (shape.Kind == kind || shape.Kind == '-'));
        if (kind == 'i')
            visit(path, ReadInteger());
        else if (kind == 'b')
            visit(path, type == True ? 1 : 0);
        else if (kind is 'y' or 'd' or 's')
            data.Seek(Within(kind == 's' ? ReadVarint() : kind == 'd' ? 8UL : 1), SeekOrigin.Current);
        else if (kind == '[')
            ReadList(shape.Kind == '[' ? shape.Parts[0] : Shape.Unknown, path);
        else
            ReadStructure(shape, path);
    }

    private void ReadList(Shape item, long path)
    {
        int header = Next(), type = header & 15;
        long count = Within(header >> 4 == 15 ? ReadVarint() : (ulong)(header >> 4));
        Damage.Unless(count == 0 || type is not (True or False or List));
        for (long index = 0; index < count; index++)
        {
            visit(path, index);
            Read(type, item, path);
        }
    }

    private long ReadInteger()
    {
        ulong zigzag = ReadVarint();
        return (long)(zigzag >> 1) ^ -(long)(zigzag & 1);
    }

    private long Within(ulong count)
    {
        Damage.Unless(count <= (ulong)(data.Length - data.Position));
        return (long)count;
    }

    private int Next() => data.ReadByte() is >= 0 and int next ? next : throw new EndOfStreamException();

    private sealed record Shape(char Kind, List<Shape> Parts)
    {
        public static readonly Shape Unknown = new('-', []);

        public static Shape Parse(string text) => Parse(new Queue<char>(text));

        private static Shape Parse(Queue<char> text)
        {
            var shape = new Shape(text.Dequeue(), []);
            if (shape.Kind == '[')
                shape.Parts.Add(Parse(text));
            if (shape.Kind != '{')
                return shape;
            while (text.Peek() != '}')
                shape.Parts.Add(Parse(text));
            text.Dequeue();
            return shape;
        }
    }
}
