using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;
using ArchUnitNET.Domain;
using ArchUnitNET.Loader;

namespace Varcomp.Models.Tests;

/// <summary>The folders of libs/Models point one way. Released types share a namespace, so the sources say where each lives.</summary>
public partial class LayerTests
{
    // A folder may use only those on earlier lines. The first holds the files outside any folder.
    private static readonly string[][] Layers =
    [
        [""],
        ["Relatives"],
        ["Covariance", "Formulas"],
        ["Families"],
        ["Design"],
        ["Validation"],
        ["Estimation"],
        ["Prediction", "Inference"],
        ["Batch", "Simulation", "Growth", "Diagnostics", "Studies"],
    ];

    private static readonly Dictionary<string, (string Folder, bool IsPublic)> Declared = Declarations();

    [Fact]
    public void Folders_use_only_the_layers_below_them()
    {
        var types = new ArchLoader().LoadAssembly(typeof(Formula).Assembly).Build().Types;
        var uses = types.SelectMany(type => type.Dependencies.Select(one => (From: Outermost(type), To: Outermost(one.Target))))
            .Where(use => Declared.ContainsKey(use.From) && Declared.ContainsKey(use.To))
            .Where(use => Declared[use.From].Folder != Declared[use.To].Folder).Distinct().ToList();
        Assert.Contains(("Varcomp.Models.Estimation.MixedSystem", "Varcomp.Models.Design.Problem"), uses);
        Assert.Equal("", string.Join(", ", uses.Where(use => Layer(use.To) >= Layer(use.From))));
    }

    [Fact]
    public void Internal_types_take_their_folders_namespace() => Assert.All(Declared, type =>
    {
        // A namespace cannot share its name with the released type Prediction.
        var folder = type.Value.IsPublic ? "" : type.Value.Folder == "Prediction" ? "Predicting" : type.Value.Folder;
        Assert.Equal($"Varcomp.Models.{folder}".TrimEnd('.'), type.Key[..type.Key.LastIndexOf('.')]);
    });

    private static int Layer(string type) => Array.FindIndex(Layers, layer => layer.Contains(Declared[type].Folder)) is >= 0 and var index
        ? index
        : throw new InvalidOperationException($"Give the folder {Declared[type].Folder} its place among the layers.");

    private static string Outermost(IType type) => type.FullName.Split('+', '/', '`', '<', '[', '&')[0];

    private static Dictionary<string, (string, bool)> Declarations([CallerFilePath] string here = "")
    {
        var root = Path.GetFullPath("../../libs/Models", Path.GetDirectoryName(here)!);
        Dictionary<string, (string, bool)> declared = [];
        foreach (var file in Directory.EnumerateFiles(root, "*.cs", SearchOption.AllDirectories))
        {
            var (text, steps) = (File.ReadAllText(file), Path.GetRelativePath(root, file).Split(Path.DirectorySeparatorChar));
            foreach (Match type in TypeLine().Matches(text))
            {
                declared[$"{NamespaceLine().Match(text).Groups[1]}.{type.Groups[2]}"] =
                    (steps.Length > 1 ? steps[0] : "", type.Groups[1].Value == "public");
            }
        }

        return declared;
    }

    [GeneratedRegex(@"^(public|internal) (?:[a-z]+ )+(\w+)", RegexOptions.Multiline)]
    private static partial Regex TypeLine();

    [GeneratedRegex("^namespace (.+);", RegexOptions.Multiline)]
    private static partial Regex NamespaceLine();
}
