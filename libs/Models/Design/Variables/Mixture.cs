using Varcomp.Models.Formulas;

namespace Varcomp.Models.Design;

/// <summary>
/// The term of Paz-Cuentas (1996, chapter 2). Each level of the fixed set has its own mean; every other set has one mean,
/// around which its levels scatter with a variance of their own.
/// </summary>
internal sealed class Mixture
{
    private readonly Factor _levels;
    private readonly Factor _sets;
    private readonly int _fixedSet;

    /// <param name="isNewData">Whether the rows are for prediction, and so need not show every set.</param>
    public Mixture(CallExpression call, Func<Expression, Factor> grouping, bool isNewData)
    {
        Group = ((NameExpression)call.Argument("level")!).Name;
        (_levels, _sets) = (grouping(call.Argument("level")!), grouping(call.Argument("set")!));
        var name = FixedSet(call);
        _fixedSet = Array.IndexOf(_sets.Levels, name);
        if (name is not null && _fixedSet < 0 && !isNewData)
        {
            throw new InputException($"The fixed set '{name}' is not in {call.Argument("set")}, which has {Words.List(_sets.Levels)}.")
            { Field = "formula" };
        }

        RandomSets = Array.FindAll(_sets.Levels, set => set != name);
    }

    /// <summary>The column of levels.</summary>
    public string Group { get; }

    public string[] RandomSets { get; }

    public static string? FixedSet(CallExpression call) =>
        call.Argument("fixed") is { } given ? (given as LiteralExpression)?.Value ?? $"{given}" : null;

    /// <summary>The factor with a level for each mean: the fixed levels, then the random sets.</summary>
    public Factor Means()
    {
        var own = Within(_fixedSet);
        if (Array.Find(own.Levels, RandomSets.Contains) is { } clash)
            throw new InputException($"'{clash}' names both a fixed level of {Group} and a random set; rename one.") { Field = "formula" };
        for (var row = 0; row < own.Codes.Length; row++)
        {
            if (own.Codes[row] < 0)
                own.Codes[row] = own.Levels.Length + _sets.Codes[row] - (_fixedSet >= 0 && _sets.Codes[row] > _fixedSet ? 1 : 0);
        }

        return own with { Levels = [.. own.Levels, .. RandomSets] };
    }

    /// <summary>The levels of one set, with no level for the rows outside it.</summary>
    public Factor Within(string set) => Within(Array.IndexOf(_sets.Levels, set));

    private Factor Within(int set)
    {
        var present = new bool[_levels.Levels.Length];
        for (var row = 0; row < _sets.Codes.Length; row++)
            present[_levels.Codes[row]] |= _sets.Codes[row] == set;
        var ranks = new int[present.Length];
        List<string> labels = [];
        for (var level = 0; level < ranks.Length; level++)
        {
            ranks[level] = labels.Count;
            if (present[level])
                labels.Add(_levels.Levels[level]);
        }

        var codes = new int[_sets.Codes.Length];
        for (var row = 0; row < codes.Length; row++)
            codes[row] = _sets.Codes[row] == set ? ranks[_levels.Codes[row]] : -1;
        return new Factor(codes, [.. labels]);
    }
}
