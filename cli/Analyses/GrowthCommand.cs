using System.CommandLine;
using Varcomp.Contracts;
using Varcomp.Tables;
using Varcomp.V1;

namespace Varcomp.Cli.Analyses;

/// <summary><c>varcomp growth</c>. Matrix files are read here and sent as numbers, so a server never opens a path.</summary>
internal static class GrowthCommand
{
    private const string Dental = "growth examples/dental.csv --responses distance8,distance10,distance12,distance14 --times 8,10,12,14";

    // A server takes messages of up to 4 MiB.
    private const int MostRequestBytes = 4_000_000;

    public static Command Create()
    {
        var command =
            new ExampleCommand("growth", "Fit and compare growth curves, from a table with one row a subject and one column a time.",
            $"{Dental} --between \"0 + Sex\" --left 1,-1",
            $"{Dental} --between \"0 + Sex\" --covariance compound --left 1,-1 --right \"0;1\"");
        var flags = new Flags(command);
        Action<ParseResult, GrowthAnalysis>[] parts = [Mean(flags), Covariance(flags), Inference(flags)];
        return AnalysisCommand.Complete(command, given =>
        {
            var growth = new GrowthAnalysis();
            Array.ForEach(parts, read => read(given, growth));
            return string.IsNullOrEmpty(given.GetValue<string>("--server")) || growth.CalculateSize() <= MostRequestBytes
                ? new Analysis { Growth = growth }
                : throw new InputException("The matrices exceed a server's 4 MB, about 700 by 700 numbers. Run without --server.");
        });
    }

    private static Action<ParseResult, GrowthAnalysis> Mean(Flags flags)
    {
        var responses = flags.List("--responses", "A,B,...", "The columns of measurements, one for each time");
        var times = flags.Numbers("--times", "The time of each response");
        var degree = flags.Count("--degree", "The degree of the polynomial in time [default: 1]");
        var within = flags.Text("--within", "FILE", "In place of a polynomial, a matrix with one row a term and one column a time");
        var between = flags.Text("--between", "F", "What the curves depend on, such as \"0 + Sex\" [default: a single curve]");
        var factors = ModelFlags.AddFactors(flags);
        return (given, growth) =>
        {
            growth.Responses.Add(responses(given));
            growth.Times.Add(times(given));
            if (degree(given) is { } power)
                growth.Degree = power;
            growth.Within.Add(FromFile(given, within(given)));
            growth.Between = between(given);
            var model = factors(given);
            growth.Factors.Add(model.Factors);
            growth.References.Add(model.References);
            growth.Levels.Add(model.Levels);
        };
    }

    private static Action<ParseResult, GrowthAnalysis> Covariance(Flags flags)
    {
        var structure = flags.Text(
            "--covariance", "NAME", "Among times: unstructured (the default), diagonal, compound, toeplitz or random-coefficients");
        var basis = flags.List("--basis", "FILE,...", "In place of --covariance, the matrices of which it is a combination");
        var replicate = flags.Text("--replicate", "COLUMN", "Tells replicates of one design apart; rows pair up in order of appearance");
        var rows = flags.Text("--row-covariance", "FILE", "The known covariance among the rows of one replicate");
        var method = flags.Text("--method", "NAME", "two-stage (the default) or locally-best");
        var prior = flags.Numbers("--prior", "The components at which estimation starts, in the order of the result");
        return (given, growth) =>
        {
            (growth.Covariance, growth.Replicate, growth.Method) = (structure(given), replicate(given), method(given));
            var paths = basis(given);
            var names = Array.ConvertAll(paths, path => Path.GetFileNameWithoutExtension(path));
            names = names.Distinct().Count() == names.Length ? names : paths;
            growth.Basis.Add(paths.Zip(names, (path, name) => new GrowthBasisMatrix { Name = name, Rows = { FromFile(given, path) } }));
            growth.RowCovariance.Add(FromFile(given, rows(given)));
            growth.Prior.Add(prior(given));
        };
    }

    private static Action<ParseResult, GrowthAnalysis> Inference(Flags flags)
    {
        var left = Inline(flags, "--left", "C of the hypothesis CBD = 0, which compares rows of the coefficients B: \"1,-1,0;1,0,-1\"");
        var right = Inline(flags, "--right", "D, which combines terms over time: \"0;1\" is a line's slope [default: all terms]");
        var trace = Inline(flags, "--trace", "F of tr(F'B): a weight for each coefficient, in the shape of B");
        var level = flags.Number("--level", "P", "The confidence level [default: 0.95]");
        return (given, growth) =>
        {
            growth.Left.Add(left(given));
            growth.Right.Add(right(given));
            growth.Trace.Add(trace(given));
            if (level(given) is { } confidence)
                growth.Level = confidence;
        };
    }

    private static Func<ParseResult, IEnumerable<MatrixRow>> Inline(Flags flags, string name, string description)
    {
        var text = flags.Text(name, "MATRIX", description);
        return given => text(given).Split(';', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
            .Select(row => new MatrixRow { Values = { row.Split(',').Select(entry => Flags.ParseNumber(name, entry)) } });
    }

    private static IEnumerable<MatrixRow> FromFile(ParseResult given, string path) => path.Length == 0
        ? []
        : GrowthMessages.Rows(MatrixReader.Read(path, given.GetValue<string>("--decimal") is [var mark and ('.' or ',')] ? mark : null));
}
