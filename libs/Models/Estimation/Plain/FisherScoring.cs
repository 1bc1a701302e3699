using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>
/// θ ← B⁻¹c (Miller, 1973, section 5.4), kept inside the parameter space by an active set and made to descend by step halving.
/// </summary>
internal sealed class FisherScoring(Likelihood likelihood)
{
    private const int MostSteps = 2000;
    private const int MostHalvings = 40;

    private readonly ParameterLayout _layout = likelihood.System.Layout;

    public Optimum Minimize(CovariancePoint start, Action<List<Visit>>? report = null)
    {
        List<Visit> path = [Profiled(start, 0)];
        while (double.IsFinite(path[^1].Criterion))
        {
            report?.Invoke(path);
            var step = Propose(path[^1], precise: false);
            var settlesOnZero = Enumerable.Range(0, _layout.Terms.Length).Any(t => step.Point(1).Rank(t) < step.From.Rank(t))
                && path[^1].Shortenings > 0;
            var ending = Optimum.Judge(likelihood, step.ResidualDf, tolerance => step.Gain <= tolerance && !settlesOnZero);
            if (ending is not null || path.Count > MostSteps)
                return new Optimum(ending ?? Ending.TooManySteps, path);
            if (Descend(step, path[^1].Criterion) is not { } next)
                return new Optimum(Ending.Stalled, path);
            path.Add(next);
        }

        return new Optimum(Ending.OutOfDigits, path);
    }

    /// <summary>One step, whatever it does to the likelihood (Hartley, Rao and LaMotte, 1978, appendix).</summary>
    public Optimum OneStep(CovariancePoint start)
    {
        var first = Profiled(start, 0);
        if (!double.IsFinite(first.Criterion))
            return new Optimum(Ending.OutOfDigits, [first]);
        var step = Propose(first, precise: true);
        var halvings = step.HalvingsForPositiveResidual();
        var (point, scale) = (step.Point(Math.ScaleB(1, -halvings)), step.Parameters(Math.ScaleB(1, -halvings))[^1]);
        likelihood.Evaluate(point);
        var criterion = likelihood.At(scale);
        var isLost = Information.IsLost(step.Target[^1], first.Scale) || Optimum.LacksDigits(likelihood) || !double.IsFinite(criterion);
        return new Optimum(isLost ? Ending.OutOfDigits : Ending.Converged, [first, new Visit(point, scale, criterion, halvings)]);
    }

    private Visit Profiled(CovariancePoint point, int halvings)
    {
        var criterion = likelihood.Evaluate(point);
        return new Visit(point, likelihood.Scale, criterion, halvings);
    }

    // Where the steps end does not depend on B's last digits, since B·θ is exact.
    private Step Propose(Visit here, bool precise)
    {
        var information = new Information(likelihood.System, here.Point, likelihood.Restricted, precise);
        var (from, maps) = here.Point.Whitened(information.Metrics);
        var pullback = _layout.Congruence(maps).T;
        var (expected, squares) = (information.Expected.Between(pullback), pullback * information.Squares);
        var current = Vectors.Scaled(here.Scale, from.Parameters(_layout));
        var target = new ConeProjection(_layout, expected, squares).Solve(current);
        var change = Vectors.Combine(target, -1, current);
        var traces = expected * current;

        // At the constrained target this is a lower bound on the model's gain, and it has no cancellation.
        var gain = expected.Quadratic(change) / (2 * here.Scale * here.Scale);
        return new Step(_layout, from, current, target, gain, traces[^1] / here.Scale);
    }

    // A step that gains far less than promised has overshot, and half of it usually does better: that damps oscillation.
    private Visit? Descend(Step step, double criterion)
    {
        var noise = likelihood.Noise;
        Visit? best = null;
        for (var halvings = step.HalvingsForPositiveResidual(); halvings < MostHalvings; halvings++)
        {
            var fraction = Math.ScaleB(1, -halvings);
            var trial = Profiled(step.Point(fraction), halvings);
            if (best is not null && trial.Criterion >= best.Criterion)
                break;
            if (trial.Criterion <= criterion + noise)
                best = trial;
            if (criterion - trial.Criterion + noise >= 0.5 * fraction * step.Gain)
                break;
        }

        return best;
    }

    private sealed record Step(
        ParameterLayout Layout, CovariancePoint From, double[] Current, double[] Target, double Gain, double ResidualDf)
    {
        public double[] Parameters(double fraction) => Vectors.Combine(Vectors.Scaled(1 - fraction, Current), fraction, Target);

        public CovariancePoint Point(double fraction)
        {
            var parameters = Parameters(fraction);
            return From.With(Layout.Unpack(Vectors.Scaled(1 / Math.Abs(parameters[^1]), parameters)), negligible: 1e-13).Point;
        }

        public int HalvingsForPositiveResidual()
        {
            var halvings = 0;
            while (halvings < MostHalvings && !(Parameters(Math.ScaleB(1, -halvings))[^1] > (halvings == 0 ? 0 : 0.1 * Current[^1])))
                halvings++;
            return halvings;
        }
    }
}
