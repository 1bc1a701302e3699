using Varcomp.Models.Covariance;
using Varcomp.Models.Design;

namespace Varcomp.Models.Estimation;

/// <summary>The components of a model with structures, as functions of its unstructured entries and its shape.</summary>
internal sealed class StructuredFunctions(Problem problem, CovariancePoint point) : ComponentFunctions(problem.Layout)
{
    private readonly StructuredDesign _design = problem.Structured!;
    private readonly PlainFunctions _free = new(problem.Free, point, 1);
    private readonly Entries?[] _entries = new Entries?[problem.Structured!.Parts.Length];
    private readonly Derived?[] _ofTerms = new Derived?[problem.Layout.Terms.Length];
    private readonly List<Partial> _partials = [];
    private Derived? _residual;
    private Figure[]? _figures;

    public override Derived Residual => _residual ??= MeanResidual();

    public override Figure[] Figures => _figures ??=
        [.. Enumerable.Range(0, _design.Terms.Length).SelectMany(FiguresOfTerm), .. _design.Arms.SelectMany(FiguresOf)];

    public override Derived Entry(int term, int row, int column)
    {
        if (!_design.Terms[term].HasOwnParameters)
            return Lift(_free.Entry(Array.IndexOf(_design.FreeTerms, term), row, column));
        var gradient = new double[_design.Count];
        return new Derived(Add(PartOf(term), row, column, 1, gradient), gradient);
    }

    public override Derived OfTerm(int term)
    {
        if (!_design.Terms[term].HasOwnParameters)
            return Lift(_free.OfTerm(Array.IndexOf(_design.FreeTerms, term)));
        if (_ofTerms[term] is { } known)
            return known;
        var (means, gradient, sum) = (_design.Terms[term].MeanProducts, new double[_design.Count], 0.0);
        for (var at = 0; at < means.Data.Length; at++)
            sum += means.Data[at] == 0 ? 0 : Add(PartOf(term), at % means.Rows, at / means.Rows, means.Data[at], gradient);
        return _ofTerms[term] = new Derived(sum, gradient);
    }

    private int PartOf(int term) => Array.FindIndex(_design.Parts, part => part.Term == term);

    private Derived Lift(Derived free) => new(free.Value, [.. free.Gradient[..^1], .. new double[point.Shape.Length]]);

    // An entry times a weight, whose gradient is added to the given one.
    private double Add(int index, int a, int b, double weight, double[] gradient)
    {
        var part = _design.Parts[index];
        _partials.Clear();
        var value = (_entries[index] ??= part.Structure.At(part.Own(point.Shape)))(a, b, _partials);
        foreach (var partial in _partials)
            gradient[_design.Free.Residual + part.First + partial.Index] += weight * partial.Value;
        return weight * value;
    }

    private Derived MeanResidual()
    {
        var (gradient, sum) = (new double[_design.Count], 0.0);
        for (int arm = 0, first = _design.Parts.Length - _design.Arms.Length; arm < _design.Arms.Length; arm++)
        {
            var shares = _design.RowShares[arm];
            for (var level = 0; level < shares.Length; level++)
                sum += Add(first + arm, level, level, shares[level], gradient);
        }

        return new Derived(sum, gradient);
    }

    // A term tagged us is fitted like one without a tag, but reports like a structure.
    private IEnumerable<Figure> FiguresOfTerm(int t)
    {
        var term = _design.Terms[t];
        if (term.Form is null || term.HasOwnParameters)
            return term.Form is null ? [] : FiguresOf(_design.Parts[PartOf(t)]);
        var structure = new Unstructured(term.Form.Levels[0]);
        return problem.Layout.Parameters.Where(entry => entry.Term == t).OrderBy(entry => structure.Index(entry.Row, entry.Column))
            .Zip(structure.Roles, (entry, role) =>
                new Figure(term.Group, "", role.Name, Entry(t, entry.Row, entry.Column), role.Lower, role.Upper));
    }

    private IEnumerable<Figure> FiguresOf(StructurePart part) => Array.ConvertAll(part.Structure.Report(part.Own(point.Shape)), figure =>
    {
        var gradient = new double[_design.Count];
        figure.Gradient.CopyTo(gradient, _design.Free.Residual + part.First);
        return new Figure(part.Group, part.By, figure.Name, new Derived(figure.Value, gradient), figure.Lower, figure.Upper);
    });
}
