using System.Text.RegularExpressions;
using Google.Protobuf.Reflection;

namespace Varcomp.Services.Coordinator.OpenApi;

/// <summary>
/// The comment above each declaration in the protos, which generated descriptors lack. It relies on their layout: a declaration
/// begins its line, and types are not nested.
/// </summary>
internal sealed partial class ProtoComments
{
    private readonly Dictionary<string, string> comments = [];

    public ProtoComments()
    {
        var assembly = typeof(ProtoComments).Assembly;
        foreach (var resource in assembly.GetManifestResourceNames().Where(name => name.StartsWith("protos/", StringComparison.Ordinal)))
        {
            using var file = new StreamReader(assembly.GetManifestResourceStream(resource)!);
            var type = "";
            foreach (Match found in Declaration().Matches(file.ReadToEnd()))
            {
                var name = found.Groups["type"].Success ? type = found.Groups["type"].Value : $"{type}.{found.Groups["member"].Value}";
                comments[name] = string.Join(' ', found.Groups["line"].Captures.Select(line => line.Value.Trim()));
            }
        }
    }

    public string Of(DescriptorBase declared) => comments.GetValueOrDefault(declared.FullName[(declared.File.Package.Length + 1)..], "");

    [GeneratedRegex(
        @"(^ *//(?<line>.*)\n)+((message|enum|service) (?<type>\w+)| +rpc (?<member>\w+)|[^/=\n]* (?<member>\w+) = \d)",
        RegexOptions.Multiline | RegexOptions.ExplicitCapture)]
    private static partial Regex Declaration();
}
