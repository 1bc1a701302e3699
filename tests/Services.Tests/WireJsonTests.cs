using System.Buffers;
using System.Collections;
using System.Text;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using Varcomp.Contracts;

namespace Varcomp.Services.Tests;

public sealed class WireJsonTests
{
    private static readonly string[] Texts =
        ["", "plain (text) ~ 1", "\"\\<>&'\n\0\u007f", "größe \u2028 \U0001F600", new string('x', 300)];

    private static readonly double[] Numbers =
        [0, -0.0, 1, 0.1, 1e15, 1e21, 1e-5, -1.2345678901234567e-308, double.Epsilon, double.MaxValue, double.NaN, double.NegativeInfinity];

    [Fact]
    public void Any_result_is_written_as_protobufs_formatter_writes_it()
    {
        var (random, json) = (new Random(1), new WireJson(Result.Descriptor));
        for (var trial = 0; trial < 300; trial++)
        {
            var (result, output) = ((Result)Fill(Result.Descriptor, random), new ArrayBufferWriter<byte>());

            json.Write(result, output);

            // The binary form drops the sign of a zero in a field without presence.
            Assert.Equal(Results.ToJson(Result.Parser.ParseFrom(result.ToByteArray())), Encoding.UTF8.GetString(output.WrittenSpan));
        }
    }

    [Fact]
    public void Predictions_are_streamed_as_the_formatter_writes_them_whether_held_or_made_later()
    {
        var random = new Random(2);
        for (var trial = 0; trial < 40; trial++)
        {
            var result = (Result)Fill(Result.Descriptor, random);
            result.Design?.Formula = "\"prediction\": { \"rows\": [ ";
            result.Prediction?.Rows.Add(Enumerable.Range(0, trial % 2 * 700).Select(_ => (Prediction)Fill(Prediction.Descriptor, random)));
            result = Result.Parser.ParseFrom(result.ToByteArray());
            var (expected, bare) = (Results.ToJson(result) + "\n", result.Clone());
            bare.Prediction?.Rows.Clear();
            using MemoryStream held = new(), later = new();

            ResultJson.Write(held, result);
            ResultJson.Write(later, bare, result.Prediction?.Rows);

            Assert.Equal(expected, Encoding.UTF8.GetString(held.ToArray()));
            Assert.Equal(expected, Encoding.UTF8.GetString(later.ToArray()));
        }
    }

    private static IMessage Fill(MessageDescriptor type, Random random)
    {
        var message = type.Parser.ParseFrom(ByteString.Empty);
        foreach (var field in type.Fields.InDeclarationOrder().Where(_ => random.Next(3) > 0))
        {
            if (field.IsMap)
                ((IDictionary)field.Accessor.GetValue(message))[Value(field.MessageType.Fields[1], random)] =
                    Value(field.MessageType.Fields[2], random);
            else if (!field.IsRepeated)
                field.Accessor.SetValue(message, Value(field, random));
            for (var left = random.Next(4); left > 0 && field is { IsRepeated: true, IsMap: false }; left--)
                ((IList)field.Accessor.GetValue(message)).Add(Value(field, random));
        }

        return message;
    }

    private static object Value(FieldDescriptor field, Random random) => field.FieldType switch
    {
        FieldType.Message => Fill(field.MessageType, random),
        FieldType.String => Texts[random.Next(Texts.Length)],
        FieldType.Double => random.Next(2) == 0 ? Numbers[random.Next(Numbers.Length)] : Math.Exp(random.Next(-50, 50)),
        FieldType.Bool => random.Next(2) == 0,
        FieldType.Int32 => random.Next(-2, 3) * random.Next(1 << 29),
        FieldType.Int64 => random.NextInt64(),
        FieldType.UInt64 => (ulong)random.NextInt64(),
        _ => throw new NotSupportedException($"Give {field.FieldType} a value here."),
    };
}
