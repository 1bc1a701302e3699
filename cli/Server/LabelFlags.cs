namespace Varcomp.Cli.Server;

/// <summary>Reads <c>--label</c>. What may stand in a name or a value is for the server to say.</summary>
internal static class LabelFlags
{
    public static Dictionary<string, string> Parse(string[] flags)
    {
        Dictionary<string, string> labels = [];
        foreach (var flag in flags)
        {
            if (flag.Split('=', 2) is not [var name, var value])
                throw new InputException($"--label needs NAME=VALUE, not '{flag}'.");
            if (!labels.TryAdd(name, value))
                throw new InputException($"--label {name} is given twice.");
        }

        return labels;
    }
}
