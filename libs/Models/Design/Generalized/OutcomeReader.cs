using Varcomp.Models.Formulas;
using Varcomp.Tables;
using static System.FormattableString;

namespace Varcomp.Models.Design;

/// <summary>Reads a generalized model's response from a frame, and refuses values outside its family's range.</summary>
internal sealed class OutcomeReader(Table table, ModelFrame frame, ModelSpecification model)
{
    // A proportion rounded for print still tells its events.
    private const double NearlyWhole = 0.05;

    private readonly Expression? _response = model.Formula.Response;

    /// <summary>The response by row of any table that has it, as the mean of one trial; not finite where it is missing.</summary>
    public static ReadOnlyMemory<double> Observed(Table table, ModelFrame frame, Expression response, Outcomes? outcomes)
    {
        if (FamilyRules.Counts(response) is [var first, var second])
            return frame.AllNumbers(first).ToArray().Zip(frame.AllNumbers(second).ToArray(), (y, rest) => y / (y + rest)).ToArray();
        if (outcomes?.Labels is not { } labels)
            return frame.AllNumbers(response);
        var own = table[((NameExpression)response).Name].Labels();
        var places = new Factor([], [.. own.Labels]).Places(labels);
        return Array.ConvertAll(own.Codes.ToArray(), code => code < 0 || places[code] < 0 ? double.NaN : places[code]);
    }

    /// <summary>In the order of the frame's rows.</summary>
    /// <param name="observed">Whether to read the response, and not only how many trials it has.</param>
    /// <param name="present">Whether the table has it.</param>
    public Outcomes Read(bool observed, bool present)
    {
        var weights = ModelBuilder.RootWeights(frame, model.Weights, out _) is null ? null : Numbers(new NameExpression(0, model.Weights!));
        var offsets = model.Formula.Offsets.Count == 0 ? null : new double[frame.RowCount];
        foreach (var offset in model.Formula.Offsets)
            Numerics.Vectors.AddScaled(offsets, 1, frame.Numbers(offset).Values.Span);
        var blank = new Outcomes(model.Family, model.ChosenLink, model.Quadrature, new double[frame.RowCount], null, weights, offsets);
        var outcomes = model.Family != ResponseFamily.Binomial ? observed ? blank.With(Amounts()) : blank
            : FamilyRules.Counts(_response) is { } counts ? FromCounts(blank, counts, observed, present)
            : FromShares(blank, observed);
        return outcomes.Trials?.AsSpan().ContainsAnyExcept(1.0) == false ? outcomes with { Trials = null } : outcomes;
    }

    private double[] Numbers(Expression expression) => frame.Numbers(expression).Values.ToArray();

    private double[] Amounts()
    {
        if (model.Family != ResponseFamily.Gamma)
        {
            return Whole(_response!, "For a rate, fit the count and add offset(log(exposure)); for positive amounts, use --family gamma.");
        }

        var values = Numbers(_response!);
        if (Array.FindIndex(values, value => value <= 0) is >= 0 and var row)
            throw Outside(_response!, values, row, "values above zero", "Fit the zeros apart, as a binomial response.");
        return values.Length > 1 && !values.AsSpan().ContainsAnyExcept(values[0]) ? throw Constant(Invariant($"{values[0]}")) : values;
    }

    private double[] Whole(Expression expression, string remedy)
    {
        var values = Numbers(expression);
        for (var row = 0; row < values.Length; row++)
        {
            var whole = Math.Round(values[row]);
            values[row] = whole >= 0 && Math.Abs(values[row] - whole) <= 1e-9 * Math.Max(1, whole)
                ? whole
                : throw Outside(expression, values, row, "counts: whole numbers from zero", remedy);
        }

        return values;
    }

    private Outcomes FromCounts(Outcomes blank, Expression[] counts, bool observed, bool present)
    {
        if (!present)
        {
            throw new InputException($"{table.Name} lacks the counts of {_response}, so the trials of each row are not known. "
                + "For a planned design, name a plain response and give the column of trials to --weights.");
        }

        const string Form = "The form is cbind(events, trials - events).";
        var events = Whole(counts[0], Form);
        var trials = Numerics.Vectors.Combine(events, 1, Whole(counts[1], Form));
        if (Array.IndexOf(trials, 0) is >= 0 and var row)
            throw new InputException($"{_response} has no trials on {frame.Locate(row)}. Leave such rows out, as with --where.");
        return (observed ? blank.With(events) : blank) with { Trials = trials };
    }

    // Whole weights are the trials behind a proportion.
    private Outcomes FromShares(Outcomes blank, bool observed)
    {
        var outcomes = blank.Weights?.All(double.IsInteger) == true ? blank with { Trials = blank.Weights, Weights = null } : blank;
        if (!observed)
            return outcomes;
        var labelled = _response is NameExpression name && frame.HoldsLabels(name.Name) ? TwoLabels() : null;
        var shares = labelled is null ? Numbers(_response!) : Array.ConvertAll(labelled.Codes, code => (double)code);
        var events = new double[shares.Length];
        for (var row = 0; row < events.Length; row++)
        {
            var trials = outcomes.TrialsOf(row);
            events[row] = Math.Round(shares[row] * trials);
            if (shares[row] is >= 0 and <= 1 && Math.Abs((shares[row] * trials) - events[row]) <= (trials > 1 ? NearlyWhole : 0))
                continue;
            throw outcomes.Trials is null
                ? Outside(_response!, shares, row, "0 and 1, or two labels", "For events among trials, write cbind(events, others), "
                    + $"or give a proportion's trials to --weights; for two other codes, add --factor {_response}.")
                : Outside(_response!, shares, row, Invariant($"a share of that row's {trials} trials"), "Write cbind(events, others).");
        }

        return outcomes.With(events) with { Labels = labelled?.Levels };
    }

    private Factor TwoLabels()
    {
        var factor = frame.InOrder(_response!);
        if (factor.Levels.Length <= 2)
            return factor.Levels.Length == 2 ? factor : throw Constant($"'{factor.Levels[0]}'");
        var rarest = factor.Codes.CountBy(code => code).MinBy(count => count.Value).Key;
        throw new InputException($"{_response} has the labels {Words.List(factor.Levels)}, but --family binomial needs two. The rarest, "
            + $"'{factor.Levels[rarest]}', is on {frame.Locate(Array.IndexOf(factor.Codes, rarest))}. Correct it, or name the event, "
            + $"as in I({_response} == \"{factor.Levels[rarest == 0 ? 1 : 0]}\").");
    }

    private InputException Constant(string value) =>
        new($"The response {_response} is constant ({value} in every row), so there is no variation to analyse.");

    private InputException Outside(Expression expression, double[] values, int row, string wanted, string remedy) =>
        new(Invariant($"{expression} is {values[row]} on {frame.Locate(row)}, but --family {FamilyRules.Name(model.Family)} needs ")
            + $"{wanted}. {remedy}");
}
