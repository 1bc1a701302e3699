using Varcomp.Models.Design;
using Varcomp.Numerics;

namespace Varcomp.Models.Estimation;

/// <summary>
/// The likelihood of one scalar term by Gauss-Hermite quadrature, each level's nodes centred at its mode b and spread by its
/// curvature H (Liu and Pierce, 1994). The gradient is that of the sum itself, so it follows the nodes as b and H move.
/// </summary>
internal sealed class AdaptiveQuadrature
{
    // With the variance times a level's information below this, Laplace's error is its square, and rounding here would be larger.
    private const double Slight = 1e-6;

    private readonly ConditionalModes _modes;
    private readonly (double Node, double Weight)[] _rule;
    private readonly int[] _levels;
    private readonly double[] _values;

    public AdaptiveQuadrature(Problem problem, ConditionalModes modes, int nodes)
    {
        var random = problem.Structured!.Rows.Random;
        (_modes, _rule) = (modes, GaussHermite.Rule(nodes));
        (_levels, _values) = (new int[problem.Products.Observations], new double[problem.Products.Observations]);

        // A row without an effect counts as one of the first level that the effect does not move.
        for (var row = 0; row < _levels.Length; row++)
        {
            if (random.Starts[row] < random.Starts[row + 1])
                (_levels[row], _values[row]) = (random.Columns[random.Starts[row]], random.Values[random.Starts[row]]);
        }
    }

    /// <summary>What the criterion at the modes' point adds to Laplace's, and its own derivatives; null where Laplace's is exact.</summary>
    public (double Correction, Matrix Term, double[] Others)? Integrate()
    {
        var (rows, point, information) = (_modes.Rows, _modes.Point, _modes.Equations.Products.Random.Groups[0].Diagonal);
        var unit = point.Axes[0][0, 0] * point.Axes[0][0, 0];
        var variance = unit * point.Spreads[0][0];
        if (variance * information.Max() < Slight)
            return null;
        var levels = new Level[information.Length];
        for (var l = 0; l < levels.Length; l++)
            levels[l] = new Level(_modes.Effects[l], information[l] + (1 / variance), variance);
        double[] losses = new double[_levels.Length], scores = new double[_levels.Length], means = new double[_levels.Length];
        for (var row = 0; row < losses.Length; row++)
        {
            losses[row] = _modes.Family.At(rows.Outcomes.Values[row], rows.Outcomes.TrialsOf(row), rows.Eta[row]).Loss;
            levels[_levels[row]].Skew += _values[row] * _values[row] * _values[row] * rows.WeightSlopes[row];
        }

        foreach (var (node, weight) in _rule)
        {
            _modes.Equations.Cancellation.ThrowIfCancellationRequested();
            Visit(node, levels, losses, scores);
            Array.ForEach(levels, level => level.Add(node, weight));
            for (var row = 0; row < means.Length; row++)
                means[row] += levels[_levels[row]].Share is > 0 and var share ? share * scores[row] : 0;
        }

        var byDispersion = levels.Sum(level => level.ByDispersion);
        for (var row = 0; row < means.Length; row++)
        {
            var (level, z) = (levels[_levels[row]], _values[row]);
            var (ofWeight, ofScore) = (level.ByCurvature * z * z, level.ByScore * z);
            means[row] = (ofWeight * rows.WeightSlopes[row]) - (ofScore * rows.Weights[row]) - (2 * means[row] / level.Total);
            var slope = _modes.Family.ByDispersion(rows.Outcomes.Values[row], rows.Eta[row]);
            byDispersion += rows.Outcomes.WeightOf(row) * ((ofWeight * slope.Weight) + (ofScore * slope.Score));
        }

        return (-2 * levels.Sum(level => Math.Log(level.Total)), Matrix.FromRow([unit * levels.Sum(level => level.ByVariance)]),
            rows.Outcomes.HasDispersion ? [byDispersion, .. rows.Project(means)] : rows.Project(means));
    }

    // Sums each level's rows at one node, and leaves their scores there.
    private void Visit(double node, Level[] levels, double[] losses, double[] scores)
    {
        var (outcomes, family, modes) = (_modes.Rows.Outcomes, _modes.Family, _modes.Rows.Eta);
        for (var row = 0; row < scores.Length; row++)
        {
            var (level, y, prior) = (levels[_levels[row]], outcomes.Values[row], outcomes.WeightOf(row));
            var eta = modes[row] + (_values[row] * node * level.Spread);
            var fit = family.At(y, outcomes.TrialsOf(row), eta);
            scores[row] = prior * fit.Score;
            level.Take(prior * (fit.Loss - losses[row]), _values[row] * scores[row], prior * family.ByDispersion(y, eta).Loss);
        }
    }

    /// <summary>One level's sums over the nodes, for g = its rows' loss + b²/2σ², relative to Laplace's integral.</summary>
    private sealed class Level(double mode, double curvature, double variance)
    {
        // At the present node.
        private double _loss, _score, _dispersion;

        // Over the nodes so far: g', g' times the node, b² and the loss's derivative by the dispersion.
        private double _slopes, _moments, _squares, _dispersions;

        public double Spread { get; } = 1 / Math.Sqrt(curvature);

        /// <summary>The derivative of H by b.</summary>
        public double Skew { get; set; }

        /// <summary>The last node's part of the total.</summary>
        public double Share { get; private set; }

        public double Total { get; private set; }

        /// <summary>The criterion's derivative by H.</summary>
        public double ByCurvature => (1 - (Spread * _moments / Total)) / curvature;

        /// <summary>Its derivative by the level's score, which moves b, and H with it.</summary>
        public double ByScore => ((ByCurvature * Skew) + (2 * _slopes / Total)) / curvature;

        public double ByVariance => (variance - (_squares / Total) - ByCurvature + (ByScore * mode)) / (variance * variance);

        /// <summary>With the nodes held.</summary>
        public double ByDispersion => 2 * _dispersions / Total;

        public void Take(double loss, double score, double byDispersion) =>
            (_loss, _score, _dispersion) = (_loss + loss, _score + score, _dispersion + byDispersion);

        public void Add(double node, double weight)
        {
            var (effect, rise) = (mode + (Spread * node), _loss + (Spread * node * (mode + (Spread * node / 2)) / variance));
            Share = rise < 500 ? weight * Math.Exp((node * node / 2) - rise) : 0;
            if (Share > 0)
            {
                var slope = Share * ((effect / variance) - _score);
                (Total, _slopes, _moments) = (Total + Share, _slopes + slope, _moments + (slope * node));
                (_squares, _dispersions) = (_squares + (Share * effect * effect), _dispersions + (Share * _dispersion));
            }

            (_loss, _score, _dispersion) = (0, 0, 0);
        }
    }
}
