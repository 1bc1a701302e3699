using System.Text.Json.Nodes;
using Google.Protobuf.Reflection;

namespace Varcomp.Services.Coordinator.OpenApi;

/// <summary>The JSON Schema of protobuf's JSON form, for each message that is asked for and all that it holds.</summary>
internal sealed class JsonSchemas(ProtoComments comments)
{
    /// <summary>The document's <c>components.schemas</c>.</summary>
    public JsonObject Named { get; } = [];

    public static JsonObject Text(string? format = null) =>
        format is null ? new() { ["type"] = "string" } : new() { ["type"] = "string", ["format"] = format };

    public static JsonObject List(JsonObject items) => new() { ["type"] = "array", ["items"] = items };

    public static JsonObject Object(JsonObject properties) => new() { ["type"] = "object", ["properties"] = properties };

    public JsonObject Of(MessageDescriptor type) => type.FullName switch
    {
        "google.protobuf.Timestamp" => Text("date-time"),
        "google.rpc.Status" => Refer(type.Name, Status),
        _ => Refer(type.Name, () => Described(
            Object(new(type.Fields.InDeclarationOrder().Select(field => Entry(field.JsonName, Described(Of(field), Comment(field)))))),
            comments.Of(type))),
    };

    public JsonObject Of(FieldDescriptor field) =>
        field.IsMap ? new() { ["type"] = "object", ["additionalProperties"] = One(field.MessageType.Fields[2]) }
        : field.IsRepeated ? List(One(field))
        : One(field);

    private static KeyValuePair<string, JsonNode?> Entry(string name, JsonNode value) => new(name, value);

    private static JsonObject Described(JsonObject schema, string description)
    {
        schema["description"] = description;
        return schema;
    }

    private static JsonObject OrText(string type, string format, string pattern) =>
        new() { ["type"] = new JsonArray(type, "string"), ["format"] = format, ["pattern"] = pattern };

    private static JsonObject Status()
    {
        var detail = Object(new() { ["@type"] = Described(Text(), "The URL of a message of google/rpc/error_details.proto.") });
        detail["additionalProperties"] = true;
        return Described(
            Object(new()
            {
                ["code"] = Described(new() { ["type"] = "integer", ["format"] = "int32" }, "The gRPC status code."),
                ["message"] = Described(Text(), "The cause, for a person to read."),
                ["details"] = Described(List(detail), "The cause, for a program to read."),
            }),
            "An error: a google.rpc.Status.");
    }

    private string Comment(FieldDescriptor field) => field.RealContainingOneof is { } choice
        ? $"{comments.Of(field)} At most one of {string.Join(", ", choice.Fields.Select(other => other.JsonName))} is set."
        : comments.Of(field);

    private JsonObject One(FieldDescriptor field) => field.FieldType switch
    {
        FieldType.Message => Of(field.MessageType),
        FieldType.Enum => Refer(field.EnumType.Name, () => Of(field.EnumType)),
        FieldType.String => Text(),
        FieldType.Bytes => Text("byte"),
        FieldType.Bool => new() { ["type"] = "boolean" },
        FieldType.Int32 => new() { ["type"] = "integer", ["format"] = "int32" },

        // JSON's numbers hold neither every 64-bit integer nor an infinity.
        FieldType.Int64 => OrText("integer", "int64", "^-?[0-9]+$"),
        FieldType.UInt64 => OrText("integer", "uint64", "^[0-9]+$"),
        FieldType.Double => OrText("number", "double", "^(NaN|-?Infinity)$"),
        _ => throw new NotSupportedException($"{field.FullName} has a type with no schema yet."),
    };

    private JsonObject Of(EnumDescriptor type)
    {
        var schema = Text();
        schema["enum"] = new JsonArray([.. type.Values.Select(value => (JsonNode)value.Name)]);
        return Described(schema, comments.Of(type) + string.Concat(type.Values.Select(value => $"\n- {value.Name}: {comments.Of(value)}")));
    }

    private JsonObject Refer(string name, Func<JsonObject> define)
    {
        // The name is taken first, since a message may hold itself.
        if (Named.TryAdd(name, null))
            Named[name] = define();
        return new() { ["$ref"] = $"#/components/schemas/{name}" };
    }
}
