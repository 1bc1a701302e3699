using Varcomp.Models.Studies;

namespace Varcomp.Models;

/// <summary>A table reduced to the prepared models of a <see cref="MeasurementStudy"/>, and validated.</summary>
public sealed class PreparedStudy
{
    private static readonly StoredFormat Format = new("measurement study", 1);

    private readonly string _kind;

    internal PreparedStudy(MeasurementStudy study, StudyModel[] models, IEnumerable<Finding> findings, GaugeCell[] cells)
        : this(Kind(study), models, [.. findings.OrderBy(finding => finding.Severity)], cells)
    {
    }

    private PreparedStudy(string kind, StudyModel[] models, Finding[] findings, GaugeCell[] cells) =>
        (_kind, Models, Findings, Cells) = (kind, models, findings, cells);

    /// <summary>The design of each sample of a precision study, or of a gauge study's fullest model.</summary>
    public IReadOnlyList<DesignDescription> Designs =>
        [.. Models.Take(Cells.Length > 0 ? 1 : Models.Length).Select(one => one.Model.Design)];

    /// <summary>Errors first. They take the place of the designs' own.</summary>
    public IReadOnlyList<Finding> Findings { get; }

    /// <summary>Whether no finding is an error.</summary>
    public bool IsEstimable => Findings.All(finding => finding.Severity != Severity.Error);

    internal StudyModel[] Models { get; }

    internal GaugeCell[] Cells { get; }

    /// <exception cref="InputException">The stream does not hold a prepared study.</exception>
    public static PreparedStudy Load(Stream stream)
    {
        var (kind, stored, findings, cells) = Format.Read<Contents>(stream);
        var models = Array.ConvertAll(stored, one => new StudyModel(one.Label, one.Mean, PreparedModel.Load(new MemoryStream(one.Model))));
        return new PreparedStudy(kind, models, findings, cells);
    }

    public void Save(Stream stream) => Format.Write(
        stream, new Contents(_kind, Array.ConvertAll(Models, one => new Entry(one.Label, one.Mean, Bytes(one.Model.Save))),
            [.. Findings], Cells));

    /// <summary>Each model keeps its own stored form, and so its own version.</summary>
    internal static byte[] Bytes(Action<Stream> save)
    {
        using var stream = new MemoryStream();
        save(stream);
        return stream.ToArray();
    }

    internal void RequireFor(MeasurementStudy study)
    {
        study.Validate();
        if (_kind != Kind(study))
            throw new InputException($"The model was prepared for a {_kind} study, not a {Kind(study)} study.") { Field = "model" };
        if (!IsEstimable)
            throw new InputException($"The design cannot be estimated. {Findings[0].Message}");
    }

    private static string Kind(MeasurementStudy study) => study is GaugeStudy ? "gauge" : "precision";

    private sealed record Entry(string Label, double Mean, byte[] Model);

    private sealed record Contents(string Kind, Entry[] Models, Finding[] Findings, GaugeCell[] Cells);
}
