namespace Varcomp.Models;

/// <summary>The estimates of each model of a <see cref="PreparedStudy"/>.</summary>
public sealed class StudyEstimates
{
    private static readonly StoredFormat Format = new("measurement study's estimates", 1);

    private readonly Dictionary<Method, Estimates[]> _byMethod;

    internal StudyEstimates(Dictionary<Method, Estimates[]> byMethod) => _byMethod = byMethod;

    /// <exception cref="InputException">The stream does not hold a study's estimates.</exception>
    public static StudyEstimates Load(Stream stream) => new(Format.Read<Dictionary<Method, byte[][]>>(stream)
        .ToDictionary(each => each.Key, each => Array.ConvertAll(each.Value, bytes => Estimates.Load(new MemoryStream(bytes)))));

    public void Save(Stream stream) => Format.Write(
        stream, _byMethod.ToDictionary(each => each.Key, each => Array.ConvertAll(each.Value, one => PreparedStudy.Bytes(one.Save))));

    internal FittedModel Fit(PreparedStudy study, int model, Method method, CancellationToken cancellation) =>
        _byMethod.TryGetValue(method, out var all) && all.Length == study.Models.Length
            ? new FittedModel(study.Models[model].Model, all[model], cancellation)
            : throw new InputException("The estimates belong to another study or method.") { Field = "estimates" };
}
