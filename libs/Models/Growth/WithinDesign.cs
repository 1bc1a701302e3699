using Varcomp.Numerics;

namespace Varcomp.Models.Growth;

/// <summary>Z, the design over time, and the Z̃ with orthonormal rows that stands for it.</summary>
/// <param name="ToUser">Z̃ = ToUser·Z, so B = B̃·ToUser.</param>
/// <param name="Grid">The times at which curves are drawn.</param>
/// <param name="OnGrid">Z̃ at those times.</param>
internal sealed record WithinDesign(double[] Times, Matrix Given, Matrix Orthonormal, Matrix ToUser, double[] Grid, Matrix OnGrid)
{
    private const int GridSteps = 40;
    private const double Dependent = 1e-12;

    // A random coefficient's variance has a variance, which holds the fourth power of this.
    private const double Magnitude = 1e60;

    public int Terms => Orthonormal.Rows;

    public string[] Names() => [.. Enumerable.Range(0, Terms).Select(term => $"t{term}")];

    public static WithinDesign Create(GrowthSpecification model, List<Finding> notes)
    {
        var count = model.Responses.Count;
        double[] times = [.. model.Times];
        if (times.Length != count && (times.Length > 0 || model.Within is null))
            throw GrowthInput.Error("times", $"--times needs a number for each of the {count} responses, but has {times.Length}.");
        if (!Array.TrueForAll(times, time => Math.Abs(time) < Limits.Magnitude))
            throw GrowthInput.Error("times", $"Each of --times must be a finite number below {Limits.Magnitude:0e0} in size.");
        if (model.Within is not null && model.Degree is not null)
            throw GrowthInput.Error("within", "Give --degree or --within, not both.");
        var design = model.Within is null
            ? Polynomial(times, model.Degree ?? 1)
            : Supplied(times.Length > 0 ? times : [.. Enumerable.Range(1, count).Select(time => (double)time)], model.Within, notes);
        return design.ToUser.Data.All(entry => Math.Abs(entry) < Magnitude) && design.ToUser.Diagonal().All(entry => entry > 1 / Magnitude)
            ? design
            : throw GrowthInput.Error("times",
                "The terms over time are too large or too small to compute with. Change the unit or origin.");
    }

    private static WithinDesign Supplied(double[] times, double[,] within, List<Finding> notes)
    {
        var z = GrowthInput.ToMatrix(within, "within", "--within");
        if (z.Rows == times.Length && z.Columns < times.Length)
        {
            z = z.T.Copy();
            notes.Add(new Finding("WITHIN_TRANSPOSED", Severity.Info, "--within has a row for each time, so its columns are the terms."));
        }

        if (z.Columns != times.Length || z.Rows > times.Length)
        {
            throw GrowthInput.Error("within", $"The size of --within is {GrowthInput.Shape(within)}. It needs a column for each of the "
                + $"{times.Length} responses and a row for each term, with no more terms than responses.");
        }

        var factor = new GramSchmidt(z.T.Copy(), Dependent);
        if (factor.FirstDependent >= 0)
        {
            throw GrowthInput.Error("within", $"Term t{factor.FirstDependent} of --within is zero or a combination of the earlier terms, "
                + "so its coefficients are not estimable. Remove it.");
        }

        var orthonormal = factor.Q.T.Copy();
        return new WithinDesign(times, z, orthonormal, factor.ToOriginal(Matrix.Identity(z.Rows)).T.Copy(), times, orthonormal);
    }

    // Each orthonormal polynomial is the centred time multiplied by the one before, less its projection on all before. The same
    // steps, applied to values on the grid and to coefficients of the powers, give those without ever forming a power of a timestamp.
    private static WithinDesign Polynomial(double[] times, int degree)
    {
        var distinct = times.Distinct().Count();
        if (degree is < 0 or > GrowthInput.MostDegree)
            throw GrowthInput.Error("degree", $"--degree must be between 0 and {GrowthInput.MostDegree}.");
        if (degree >= distinct)
            throw GrowthInput.Error("degree",
                $"A curve of degree {degree} needs {degree + 1} different times, but --times has {distinct}.");
        double first = times.Min(), last = times.Max(), centre = (first + last) / 2;
        var steps = distinct > 1 ? GridSteps : 0;
        double[] grid = [.. Enumerable.Range(0, steps).Select(step => first + ((last - first) * step / steps)), last];
        Matrix values = new(times.Length, degree + 1), onGrid = new(grid.Length, degree + 1), powers = new(degree + 1, degree + 1);
        var given = new Matrix(degree + 1, times.Length);
        for (var k = 0; k <= degree; k++)
        {
            for (var i = 0; i < times.Length; i++)
                (values[i, k], given[k, i]) = (k == 0 ? 1 : (times[i] - centre) * values[i, k - 1], Math.Pow(times[i], k));
            for (var i = 0; i < grid.Length; i++)
                onGrid[i, k] = k == 0 ? 1 : (grid[i] - centre) * onGrid[i, k - 1];
            for (var j = 0; j <= k; j++)
                powers[j, k] = k == 0 ? 1 : (j > 0 ? powers[j - 1, k - 1] : 0) - (centre * powers[j, k - 1]);
            var loadings = GramSchmidt.Extend(values, k);
            if (!(loadings[k] > Dependent * Vectors.Norm(loadings)))
                throw GrowthInput.Error("degree", $"The times are too close together for a curve of degree {degree}.");
            foreach (var follower in new[] { onGrid, powers })
            {
                for (var j = 0; j < k; j++)
                    Vectors.AddScaled(follower.Column(k), -loadings[j], follower.Column(j));
                Vectors.SetScaled(follower.Column(k), 1 / loadings[k], follower.Column(k));
            }
        }

        return new WithinDesign(times, given, values.T.Copy(), powers.T.Copy(), grid, onGrid.T.Copy());
    }
}
