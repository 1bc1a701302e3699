using System.CommandLine;
using Varcomp.V1;

namespace Varcomp.Cli.Analyses;

/// <summary>The flags that specify a mixed model.</summary>
internal static class ModelFlags
{
    public const string Families = "binomial, poisson, negative-binomial or gamma";

    public static Func<ParseResult, Model> Add(Flags flags)
    {
        var formula = flags.Text("--formula", "F", "The model, such as \"y ~ x + (1 | site / day)\"", required: true);
        var weights = flags.Text("--weights", "COLUMN", "A column of precision weights");
        var residual =
            flags.Text("--residual", "STRUCTURE", "Correlated or unequal residuals, such as \"us(visit | subject)\" or \"diag(site)\"");
        var family = flags.Text("--family", "NAME", $"For a response that is not normal: {Families}");
        var (withLink, factors) = (AddLink(flags), AddFactors(flags));
        return given => new Model(withLink(given, factors(given)))
        {
            Formula = formula(given),
            Weights = weights(given),
            Residual = residual(given),
            Family = family(given),
        };
    }

    /// <summary>The flags that go with a family, as a function that sets them in a model.</summary>
    public static Func<ParseResult, Model, Model> AddLink(Flags flags)
    {
        var link = flags.Text("--link", "NAME", "A binomial's link: logit (the default), probit or cloglog");
        var quadrature = flags.Count("--quadrature", "Integrate one random effect with this many nodes, in place of Laplace's method");
        return (given, model) =>
        {
            model.Link = link(given);
            if (quadrature(given) is { } nodes)
                model.Quadrature = nodes;
            return model;
        };
    }

    /// <summary>The flags that say how columns become factors, as a model with nothing else set.</summary>
    public static Func<ParseResult, Model> AddFactors(Flags flags)
    {
        var factors = flags.List("--factor", "A,B,...", "Numeric columns to treat as factors");
        var references = flags.Each("--reference", "COLUMN=LEVEL", "A factor's reference level; may be repeated");
        var orders = flags.Each("--levels", "COLUMN=A,B,...", "The order of a factor's levels; may be repeated");
        return given =>
        {
            var model = new Model { Factors = { factors(given) } };
            foreach (var reference in references(given))
            {
                if (Entries.Named(reference) is not var (column, level))
                    throw new InputException($"--reference needs the form column=level, not '{reference}'.");
                model.References[column] = Entries.One(level);
            }

            foreach (var order in orders(given))
            {
                if (Entries.Named(order) is not (var column, { Length: > 0 } levels))
                    throw new InputException($"--levels needs the form column=a,b,c, not '{order}'.");
                model.Levels.Add(new LevelOrder { Column = column, Levels = { Entries.List(levels) } });
            }

            return model;
        };
    }
}
