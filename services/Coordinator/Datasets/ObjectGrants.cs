using Varcomp.Objects;
using Varcomp.Services.Coordinator.Storage;
using Varcomp.Services.Hosting;
using Varcomp.Services.Hosting.Access;

namespace Varcomp.Services.Coordinator.Datasets;

/// <summary>Which prefixes of the object store each caller may read.</summary>
internal sealed class ObjectGrants
{
    private const string Setting = nameof(ServerSettings.S3Grants);

    private readonly List<(string Caller, ObjectAddress Prefix)> grants = [];

    public ObjectGrants(ServerSettings settings)
    {
        var artifacts = settings.ArtifactStore == "" ? null : ServerStore.Address(settings.ArtifactStore, nameof(settings.ArtifactStore));
        foreach (var grant in settings.S3Grants.Split(';', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries))
        {
            var end = grant.IndexOf("=s3://", StringComparison.Ordinal);
            ServerSettings.Require(end > 0, Setting, $"grants like key:NAME=s3://BUCKET/PREFIX/ with ';' between them, not '{grant}'");
            var (caller, prefix) = (grant[..end], ServerStore.Address(grant[(end + 1)..], Setting));
            ServerSettings.Require(
                caller == Callers.Anyone || settings.ApiKeys.Keys.Select(Callers.OfKey).Contains(caller)
                    || (settings.JwtIssuer != "" && caller.StartsWith(Callers.OfToken(""), StringComparison.Ordinal)),
                Setting,
                    $"given to anyone, to key:NAME with a Varcomp__ApiKeys__NAME, or to jwt:SUBJECT with an issuer, not to '{caller}'");
            ServerSettings.Require(!PartPattern.IsPattern(prefix.Key), Setting, $"prefixes without wildcards, not {prefix}");
            ServerSettings.Require(
                artifacts is null || !(prefix.Holds(artifacts.AsFolder) || artifacts.AsFolder.Holds(prefix)), Setting,
                $"apart from the artifact store, which holds every caller's data, and {prefix} is not");
            grants.Add((caller, prefix));
        }
    }

    public bool AreNone => grants.Count == 0;

    public bool Allow(string caller, ObjectAddress address) => Of(caller).Any(prefix => prefix.Holds(address));

    /// <summary>Tells a caller why not, and nothing of what exists or of others' grants.</summary>
    public string Refusal(string caller, ObjectAddress address) => Of(caller).ToList() is [_, ..] own
        ? $"This server may not read {address} for you. You have been granted {string.Join(", ", own)}."
        : $"This server may not read {address} for you, nor any other s3:// address. Its operator grants them with Varcomp__{Setting}.";

    private IEnumerable<ObjectAddress> Of(string caller) =>
        grants.Where(grant => grant.Caller == caller || grant.Caller == Callers.Anyone).Select(grant => grant.Prefix);
}
