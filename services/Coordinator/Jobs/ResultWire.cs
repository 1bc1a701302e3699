using Google.Protobuf;
using Google.Protobuf.Reflection;
using Varcomp.Contracts;
using Varcomp.Services.Coordinator.Storage;
using Varcomp.V1;

namespace Varcomp.Services.Coordinator.Jobs;

/// <summary>
/// Joins and cuts results in protobuf's binary form, in which one message after another reads as their merge.
/// So a table of any length passes through the coordinator without being held in memory.
/// </summary>
internal static class ResultWire
{
    public const int PartBytes = 1 << 20;

    /// <summary>Copies a step's result but for its timing, which it returns for <see cref="Finish"/>.</summary>
    public static Result Append(IncomingArtifact whole, Stream part)
    {
        var timing = new Result();
        foreach (var field in Fields(part, 0, part.Length))
        {
            if (field.Number == Result.TimingFieldNumber)
            {
                timing.MergeFrom(Read(part, field.Start, field.End));
                continue;
            }

            for (var at = field.Start; at < field.End; at += ArtifactStore.LargestRow)
                whole.Append(Read(part, at, Math.Min(field.End, at + ArtifactStore.LargestRow)));
        }

        return timing;
    }

    /// <summary>Makes the whole what <see cref="Results.Merge"/> gives.</summary>
    public static void Finish(IncomingArtifact whole, IEnumerable<Result> timings)
    {
        whole.Append(Results.Merge(timings).ToByteArray());
        whole.Finish();
    }

    /// <summary>Parts of about <see cref="PartBytes"/> that merge to the whole. No row is cut.</summary>
    public static IEnumerable<Result> Split(Stream whole) =>
        Split(whole, 0, whole.Length, Result.Descriptor).Select(bytes => Result.Parser.ParseFrom(bytes));

    private static IEnumerable<byte[]> Split(Stream wire, long start, long end, MessageDescriptor type)
    {
        foreach (var field in Fields(wire, start, end))
        {
            var inner = field.End - field.Body > PartBytes
                && type.FindFieldByNumber(field.Number) is { FieldType: FieldType.Message, IsRepeated: false } message
                ? message.MessageType
                : null;
            if (field.End - start > PartBytes && field.Start > start)
            {
                yield return Read(wire, start, field.Start);
                start = field.Start;
            }

            if (inner is null)
                continue;
            foreach (var part in Split(wire, field.Body, field.End, inner))
                yield return Wrap(field.Number, part);
            start = field.End;
        }

        if (end > start)
            yield return Read(wire, start, end);
    }

    private static IEnumerable<(int Number, long Start, long Body, long End)> Fields(Stream wire, long start, long end)
    {
        while (start < end)
        {
            wire.Position = start;
            var tag = (uint)Varint(wire);
            var kind = WireFormat.GetTagWireType(tag);
            var value = kind is WireFormat.WireType.Varint or WireFormat.WireType.LengthDelimited ? Varint(wire) : 0;
            var length = kind switch
            {
                WireFormat.WireType.Varint => 0,
                WireFormat.WireType.Fixed32 => 4,
                WireFormat.WireType.Fixed64 => 8,
                WireFormat.WireType.LengthDelimited when value >= 0 => value,
                _ => throw new InvalidDataException("A result is not in protobuf's binary form."),
            };
            var field = (Number: WireFormat.GetTagFieldNumber(tag), Start: start, Body: wire.Position, End: wire.Position + length);
            yield return field;
            start = field.End;
        }
    }

    private static long Varint(Stream wire)
    {
        long value = 0;
        for (var shift = 0; wire.ReadByte() is >= 0 and var next; shift += 7)
        {
            value |= (long)(next & 0x7F) << shift;
            if (next < 0x80)
                return value;
        }

        throw new InvalidDataException("A result ends in the middle of a field.");
    }

    private static byte[] Read(Stream wire, long start, long end)
    {
        var bytes = new byte[end - start];
        wire.Position = start;
        wire.ReadExactly(bytes);
        return bytes;
    }

    private static byte[] Wrap(int number, byte[] message)
    {
        var body = UnsafeByteOperations.UnsafeWrap(message);
        var bytes = new byte[CodedOutputStream.ComputeTagSize(number) + CodedOutputStream.ComputeBytesSize(body)];
        using var output = new CodedOutputStream(bytes);
        output.WriteTag(number, WireFormat.WireType.LengthDelimited);
        output.WriteBytes(body);
        return bytes;
    }
}
