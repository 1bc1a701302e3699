using System.Buffers;
using Varcomp.V1;

namespace Varcomp.Contracts;

/// <summary>Writes what <see cref="Results.ToJson"/> gives, and a line's end, without holding the text of all the predictions.</summary>
internal static class ResultJson
{
    private const int BufferBytes = 1 << 16;

    // Within a string the quotes would be escaped.
    private static ReadOnlySpan<byte> BeforeRows => "\"prediction\": { \"rows\": [ "u8;

    /// <param name="rows">Those of a result whose predictions have none yet.</param>
    public static void Write(Stream output, Result result, IEnumerable<Prediction>? rows = null)
    {
        var (rest, held) = (new ArrayBufferWriter<byte>(), result.Prediction?.Rows.ToArray() ?? []);
        result.Prediction?.Rows.Clear();
        new WireJson(Result.Descriptor).Write(result, rest);
        result.Prediction?.Rows.Add(held);
        rest.Write("\n"u8);
        var place = result.Prediction is null ? 0 : rest.WrittenSpan.IndexOf(BeforeRows) + BeforeRows.Length;
        if (place > 0)
        {
            output.Write(rest.WrittenSpan[..place]);
            WriteRows(output, rows ?? held);
        }

        output.Write(rest.WrittenSpan[place..]);
    }

    private static void WriteRows(Stream output, IEnumerable<Prediction> rows)
    {
        var (json, buffer, isFirst) = (new WireJson(Prediction.Descriptor), new ArrayBufferWriter<byte>(), true);
        foreach (var row in rows)
        {
            buffer.Write(isFirst ? ""u8 : ", "u8);
            json.Write(row, buffer);
            isFirst = false;
            if (buffer.WrittenCount < BufferBytes)
                continue;
            output.Write(buffer.WrittenSpan);
            buffer.ResetWrittenCount();
        }

        buffer.Write(isFirst ? ""u8 : " "u8);
        output.Write(buffer.WrittenSpan);
    }
}
