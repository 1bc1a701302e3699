using System.Runtime.CompilerServices;
using Varcomp.Contracts;
using Varcomp.Objects;
using Varcomp.V1;

namespace Varcomp.Cli.Analyses;

/// <summary>Opens <c>s3://</c> addresses with the user's own AWS settings. Never inlined, so that local files load no SDK.</summary>
internal static class ObjectFiles
{
    private const string CaVariable = "AWS_CA_BUNDLE";

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static TableSource OpenTable(string path)
    {
        if (!ManagedBuild.IsRunning)
            throw ManagedBuild.TakeOver();
        var table = new ObjectTable(ObjectAddress.Parse(path));
        var store = Connect();
        var found = table.FindAsync(store, int.MaxValue, CancellationToken.None).GetAwaiter().GetResult();
        return found is [("", var one)]
            ? new(store.Open(one), table.Name)
            : new(found.Select(part => new TablePart(part.Name, part.Object.Size, () => store.Open(part.Object))), table.Name);
    }

    /// <summary>Has the server read the address, and gives a source with its name and nothing to upload.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static TableSource LeaveToServer(string path, Analysis analysis) =>
        new([], new ObjectTable(ObjectAddress.Parse(analysis.DataUri = path)).Name);

    /// <summary>One local file or one object.</summary>
    public static Stream Open(string path) => !InputFile.IsAddress(path)
        ? InputFile.Open(path)
        : OpenTable(path).Stream ?? throw new InputException($"'{path}' names several objects, where one file is needed.");

    // It lives as long as the command.
    private static ObjectStore Connect() => ObjectStore.OfEnvironment(
        Channels.Trusting(Environment.GetEnvironmentVariable(CaVariable) ?? "", CaVariable),
        error => error.Fault == ObjectFault.Away ? new SourceAwayException(error.Message) : new InputException(error.Message));
}
