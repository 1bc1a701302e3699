namespace Varcomp.Tables.Delimited;

/// <summary>A stretch of a file's bytes that is read a whole line at a time.</summary>
internal sealed class TextBlock(Stream data, string name, long knownLength)
{
    /// <summary>Spare bytes after the text, so that a wide load may start at any byte of it.</summary>
    public const int Slack = 72;

    private const int UsualSize = 512 << 10;

    private int length;

    public byte[] Bytes { get; private set; } = [];

    /// <summary>The first byte not yet consumed.</summary>
    public int Position { get; set; }

    /// <summary>The line of the file that starts at <see cref="Position"/>.</summary>
    public long Line { get; set; } = 1;

    /// <summary>Just past the last line end.</summary>
    public int End { get; private set; }

    /// <summary>How many bytes of the file come before this block.</summary>
    public long Offset { get; private set; }

    public bool IsLast { get; private set; }

    /// <summary>Whether this block and those after it have each run of blanks between fields as one space.</summary>
    public bool IsSqueezed { get; private set; }

    public ReadOnlySpan<byte> Unread => new(Bytes, Position, End - Position);

    /// <summary>Takes over what the previous block, which may be this one, left unread, and reads at least as much again.</summary>
    public void Continue(TextBlock previous)
    {
        var left = new ReadOnlySpan<byte>(previous.Bytes, previous.Position, previous.length - previous.Position);
        if (left.Length >= Limits.RowBytes)
            throw new InputException($"{name}, line {previous.Line}: the row is longer than the limit of {Limits.RowBytes >> 20} MiB.");

        bool small = previous.Bytes.Length == 0 && knownLength is > 0 and < UsualSize;
        int size = small ? (int)knownLength + 1 : Math.Clamp(2 * left.Length, UsualSize, Limits.RowBytes);
        if (Bytes.Length < size + Slack)
            Bytes = new byte[size + Slack];
        left.CopyTo(Bytes);
        (Offset, Line, Position) = (previous.Offset + previous.Position, previous.Line, 0);
        length = left.Length + data.ReadAtLeast(new Span<byte>(Bytes, left.Length, size - left.Length), size - left.Length, false);

        var text = new ReadOnlySpan<byte>(Bytes, 0, length);
        if (text.IndexOf((byte)0) is >= 0 and int zero)
        {
            throw new InputException($"{name}, line {Line + CountLineEnds(text[..zero])}: there is binary data, so this is not a text " +
                "table. Save it as CSV or, if it is text, name its encoding with --encoding.");
        }

        IsLast = length < size;
        if (IsLast)
            Bytes[length++] = (byte)'\n';

        // A final carriage return may be half of a line end whose other half is still to come.
        End = Bytes[length - 1] == '\r' ? length - 1 : length;
        while (End > 0 && Bytes[End - 1] is not ((byte)'\n' or (byte)'\r'))
            End--;
        if (previous.IsSqueezed)
            Squeeze();
    }

    /// <summary>A copy to try <see cref="Squeeze"/> on.</summary>
    public TextBlock Copy()
    {
        var copy = (TextBlock)MemberwiseClone();
        copy.Bytes = [.. Bytes];
        return copy;
    }

    /// <summary>Turns aligned columns into fields with single spaces between them. Blanks within quotes stay.</summary>
    public void Squeeze()
    {
        int to = Position;
        bool quoted = false, inField = false, inLine = false, opensQuoted = false;
        for (int from = Position; from < End; from++)
        {
            byte value = Bytes[from];
            if (value is (byte)'\n' or (byte)'\r')
            {
                (quoted, inField, inLine) = (false, false, false);
            }
            else if (value is (byte)' ' or (byte)'\t' && !quoted)
            {
                inField = false;
                continue;
            }
            else
            {
                if (!inField && inLine)
                    Bytes[to++] = (byte)' ';
                opensQuoted = inField ? opensQuoted : value == '"';
                (quoted, inField, inLine) = (quoted ^ (opensQuoted && value == '"'), true, true);
            }

            Bytes[to++] = value;
        }

        Array.Copy(Bytes, End, Bytes, to, length - End);
        (length, End, IsSqueezed) = (length - (End - to), to, true);
        Bytes[length] = 0;
    }

    /// <summary>Consumes one line, reading on if need be; false at the end of the file.</summary>
    public bool SkipLine()
    {
        while (Position == End)
        {
            if (IsLast)
                return false;
            Continue(this);
        }

        Position = AfterLineEnd(Position + Unread.IndexOfAny((byte)'\n', (byte)'\r'));
        Line++;
        return true;
    }

    /// <summary>The start of the next line, given where a line end starts.</summary>
    public int AfterLineEnd(int at) => at + (Bytes[at] == '\r' && Bytes[at + 1] == '\n' ? 2 : 1);

    public static int CountLineEnds(ReadOnlySpan<byte> text)
    {
        int count = 0;
        for (int i = 0; i < text.Length; i++)
        {
            if (text[i] == '\n' || (text[i] == '\r' && (i + 1 == text.Length || text[i + 1] != '\n')))
                count++;
        }

        return count;
    }
}
