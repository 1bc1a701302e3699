namespace Varcomp.Benchmarks;

/// <summary>The tables, the two programs and the medians that all sections share.</summary>
internal sealed class Bench
{
    public const string Nested = "y ~ x1 + x2 + x3 + tool + (1 | lot / wafer)";

    /// <summary>The engine as it is installed, without the launcher's search for newer sources.</summary>
    public const string Command = "artifacts/cli/varcomp";

    private readonly string _folder;

    public Bench(string folder, int runs)
    {
        (_folder, Runs) = (Directory.CreateDirectory(folder).FullName, runs);

        // The launcher builds on first use, which must not be timed.
        Run.Of(["./varcomp", "--version"]);
    }

    public int Runs { get; }

    public static Run Ours(params string[] arguments) => Run.Of([Command, .. arguments, "--json"]);

    public static Run Peer(params string[] arguments) => Run.Of(["Rscript", "tests/Benchmarks/peer.R", .. arguments]);

    public static void Header(string title, params string[] columns)
    {
        Console.WriteLine($"\n{title}\n");
        Row(columns);
        Row(Array.ConvertAll(columns, _ => "---"));
    }

    public static void Row(params string[] cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");

    public string Table(string name, string script = "tests/Benchmarks/tables.R")
    {
        var path = Path.Combine(_folder, $"{name}.csv");
        if (File.Exists(path))
            return path;
        Run.Of(["Rscript", script, name, path + ".new"]);
        File.Move(path + ".new", path);
        return path;
    }

    public Runs Repeat(Func<Run> run) => InTurn(run)[0];

    /// <summary>Alternates the programs, so that a change in the machine's speed falls on all of them.</summary>
    public Runs[] InTurn(params Func<Run>[] programs)
    {
        Run[][] rounds = [.. Enumerable.Range(0, Runs).Select(_ => Array.ConvertAll(programs, program => program()))];
        return [.. programs.Select((_, i) => new Runs([.. rounds.Select(round => round[i])]))];
    }
}

/// <summary>The medians of repeated runs.</summary>
internal sealed class Runs(Run[] runs)
{
    public double Seconds => Median(run => run.Seconds);

    public double Megabytes => Median(run => run.Megabytes);

    public double FitSeconds => this["timing.fitSeconds"];

    public double this[string path] => Median(run => run[path]);

    public double Median(Func<Run, double> figure) => runs.Select(figure).Order().ElementAt(runs.Length / 2);
}
