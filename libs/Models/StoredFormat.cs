using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Varcomp.Numerics;

namespace Varcomp.Models;

/// <summary>
/// A stored object: a line that names its kind and version, its records as JSON with long arrays in base64, and the
/// SHA-256 of that JSON. The records' property names are part of the format.
/// </summary>
internal sealed record StoredFormat(string Kind, int Version)
{
    private static readonly JsonSerializerOptions Options = new()
    {
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
        Converters = { new ArrayConverter<double>(), new ArrayConverter<int>(), new MatrixConverter(), new JsonStringEnumConverter() },
        TypeInfoResolver = new DefaultJsonTypeInfoResolver { Modifiers = { DropDerivedProperties } },
    };

    private PlatformNotSupportedException NeedsReflection => new($"A program compiled with Native AOT cannot store or load a {Kind}.");

    private string Prefix => $"varcomp {Kind}, format ";

    public void Write<T>(Stream stream, T value)
    {
        if (!RuntimeFeature.IsDynamicCodeSupported)
            throw NeedsReflection;
        using var body = new MemoryStream();
        try
        {
            JsonSerializer.Serialize(body, value, Options);
        }
        catch (IOException error)
        {
            throw new InputException($"The {Kind} is over the limit of 2 GB for storing. Fit it without --save and --server.", error);
        }

        var json = body.GetBuffer().AsSpan(0, (int)body.Length);
        stream.Write(Encoding.ASCII.GetBytes($"{Prefix}{Version}\n"));
        stream.Write(json);
        stream.Write(SHA256.HashData(json));
    }

    public T Read<T>(Stream stream)
    {
        if (!RuntimeFeature.IsDynamicCodeSupported)
            throw NeedsReflection;
        using var whole = new MemoryStream();
        stream.CopyTo(whole);
        var bytes = whole.GetBuffer().AsSpan(0, (int)whole.Length);
        var lineEnd = bytes.IndexOf((byte)'\n');
        if (lineEnd < Prefix.Length || !bytes.StartsWith(Encoding.ASCII.GetBytes(Prefix))
            || !int.TryParse(bytes[Prefix.Length..lineEnd], out var version))
            throw new InputException($"This is not a varcomp {Kind} file.");
        if (version > Version)
            throw new InputException($"This {Kind} file has format {version}, but this varcomp reads up to {Version}; use a newer one.");
        var damaged = $"The {Kind} file is damaged or cut short.";
        var body = bytes[(lineEnd + 1)..];
        if (body.Length < SHA256.HashSizeInBytes || !body.EndsWith(SHA256.HashData(body[..^SHA256.HashSizeInBytes])))
            throw new InputException(damaged);
        try
        {
            return JsonSerializer.Deserialize<T>(body[..^SHA256.HashSizeInBytes], Options) ?? throw new InputException(damaged);
        }
        catch (JsonException error)
        {
            throw new InputException(damaged, error);
        }
    }

    private static void DropDerivedProperties(JsonTypeInfo type)
    {
        foreach (var property in type.Properties.Where(property => property.Set is null).ToList())
            type.Properties.Remove(property);
    }

    /// <summary>Little-endian bytes, in pieces because JSON limits the length of one string.</summary>
    private sealed class ArrayConverter<T> : JsonConverter<T[]>
        where T : unmanaged
    {
        private const int PieceBytes = 3 << 20;

        public override T[] Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
        {
            List<T> values = [];
            foreach (var piece in JsonSerializer.Deserialize<byte[][]>(ref reader, options) ?? throw new JsonException())
                values.AddRange(MemoryMarshal.Cast<byte, T>(piece));
            return [.. values];
        }

        public override void Write(Utf8JsonWriter writer, T[] value, JsonSerializerOptions options)
        {
            writer.WriteStartArray();
            var length = PieceBytes / Marshal.SizeOf<T>();
            for (var first = 0; first < value.Length; first += length)
                writer.WriteBase64StringValue(MemoryMarshal.AsBytes(value.AsSpan(first, Math.Min(length, value.Length - first))));
            writer.WriteEndArray();
        }
    }

    private sealed record StoredMatrix(int Rows, int Columns, double[] Values);

    private sealed class MatrixConverter : JsonConverter<Matrix>
    {
        public override Matrix Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            JsonSerializer.Deserialize<StoredMatrix>(ref reader, options) is { Rows: >= 0, Columns: >= 0 } stored
            && stored.Values.Length == (long)stored.Rows * stored.Columns
                ? new Matrix(stored.Values, 0, stored.Rows, stored.Columns)
                : throw new JsonException();

        public override void Write(Utf8JsonWriter writer, Matrix value, JsonSerializerOptions options) =>
            JsonSerializer.Serialize(writer, new StoredMatrix(value.Rows, value.Columns, value.Copy().Data), options);
    }
}
