namespace Varcomp.Models.Formulas;

/// <summary>The structure of a random term, as in ar1(0 + day | unit, hom = FALSE) or rr(0 + f | g, d = 2).</summary>
internal sealed record StructureTag(string Kind, bool IsHomogeneous, int Rank)
{
    public static bool IsTagged(Expression expression) =>
        expression is CallExpression { Function: "us" or "diag" or "cs" or "toep" or "ar1" or "rr" };

    /// <summary>The tag, and the term inside it.</summary>
    public static (StructureTag? Tag, BinaryExpression? Bar) Read(CallExpression call, SourceText source)
    {
        if (call.Children[0] is not BinaryExpression { Symbol: "|" } bar || call.Names[0] is not null)
            throw source.Error(call.Position, $"{call.Function}() needs a random term with one bar, as in {call.Function}(0 + day | unit)");
        var tag = new StructureTag(call.Function, IsHomogeneous: call.Function == "ar1", Rank: call.Function == "rr" ? 2 : 0);
        for (var i = 1; i < call.Children.Length; i++)
        {
            tag = (call.Function, call.Names[i], call.Children[i]) switch
            {
                ("rr", "d" or null, NumberExpression { Value: >= 1 and <= 1000 } d) when double.IsInteger(d.Value) =>
                    tag with { Rank = (int)d.Value },
                (not ("rr" or "us"), "hom", var flag) when $"{flag}" is "TRUE" or "T" or "FALSE" or "F" =>
                    tag with { IsHomogeneous = $"{flag}"[0] == 'T' },
                _ => throw source.Error(call.Children[i].Position, call.Function switch
                {
                    "rr" => "rr() takes its rank as a whole number, as in d = 2",
                    "us" => "us() takes nothing but the random term",
                    _ => $"{call.Function}() takes only hom = TRUE or hom = FALSE",
                }),
            };
        }

        return (tag, bar);
    }
}
