using Varcomp.Models.Design;
using Varcomp.Models.Formulas;

namespace Varcomp.Models.Inference;

/// <summary>The way back from the scale that a model is linear on to the response's own.</summary>
/// <param name="Mean">Takes a mean back. It must rise.</param>
/// <param name="Ratio">Takes a difference of means to a ratio; null where it is none.</param>
internal sealed record Transformation(Func<double, double> Mean, Func<double, double>? Ratio)
{
    /// <summary>Null where there is no way back to take.</summary>
    public static Transformation? Of(ModelData data)
    {
        if (data.Products.Outcomes is { } outcomes && outcomes.At(1) is var family)
            return new(mean => family.Mean(mean).Value, outcomes.Link == LinkFunction.Probit ? null : Math.Exp);
        if (Formula.Parse(data.Formula).Response is not CallExpression call || LogOfBase(call) is not { } unit)
            return null;
        var shift = (call.Function == "log1p" ? 1 : 0) + call.Argument("x") switch
        {
            BinaryExpression { Symbol: "+", Left: NumberExpression number } => number.Value,
            BinaryExpression { Symbol: "+", Right: NumberExpression number } => number.Value,
            BinaryExpression { Symbol: "-", Right: NumberExpression number } => -number.Value,
            _ => 0,
        };
        return new(mean => Math.Exp(unit * mean) - shift, shift == 0 ? difference => Math.Exp(unit * difference) : null);
    }

    public static BackTransformed? Apply(Func<double, double>? back, FunctionEstimate? estimate)
    {
        double? Back(double? value) => value is { } known && back?.Invoke(known) is { } result && double.IsFinite(result) ? result : null;
        return Back(estimate?.Value) is { } centre ? new(centre, Back(estimate!.Lower), Back(estimate.Upper)) : null;
    }

    private static double? LogOfBase(CallExpression call) => call.Function switch
    {
        "log" when call.Argument("base") is { } given => given is NumberExpression { Value: > 1 } number ? Math.Log(number.Value) : null,
        "log" or "log1p" => 1,
        "log2" => Math.Log(2),
        "log10" => Math.Log(10),
        _ => null,
    };
}
