using System.CommandLine;
using Varcomp.Benchmarks;

Dictionary<string, Action<Bench>> sections = new()
{
    ["fits"] = FitBenchmarks.AgainstPeer,
    ["inference"] = FitBenchmarks.Inference,
    ["overheads"] = ThroughputBenchmarks.Overheads,
    ["studies"] = ThroughputBenchmarks.Studies,
    ["scale"] = ScaleBenchmarks.Run,
    ["iterative"] = IterativeBenchmarks.Measure,
    ["structures"] = StructureBenchmarks.Run,
    ["generalized"] = GeneralizedBenchmarks.Run,
    ["related"] = RelatedBenchmarks.Measure,
    ["kernels"] = KernelBenchmarks.Run,
};

// A child process times the kernels, because the number of threads is fixed at start.
if (args is [KernelBenchmarks.ChildFlag, var kernels])
    return KernelBenchmarks.Time(kernels);

var names = new Argument<string[]>("SECTION") { Description = "What to run [default: all]", Arity = ArgumentArity.ZeroOrMore };
names.AcceptOnlyFromAmong([.. sections.Keys]);
var runs = new Option<int>("--runs") { Description = "The runs behind each median", DefaultValueFactory = _ => 3 };
var data = new Option<string>("--data")
{
    Description = "The tables' folder; missing ones are generated",
    DefaultValueFactory = _ => "artifacts/benchmark",
};
var root = new RootCommand("Times ./varcomp beside lme4, data.table and OpenBLAS. Run it from the project's root.") { names, runs, data };
root.SetAction(given =>
{
    try
    {
        var bench = new Bench(given.GetRequiredValue(data), Math.Max(1, given.GetValue(runs)));
        foreach (var name in given.GetValue(names) is [_, ..] chosen ? chosen : [.. sections.Keys])
            sections[name](bench);
        return 0;
    }
    catch (InvalidOperationException error)
    {
        Console.Error.WriteLine($"error: {error.Message}");
        return 1;
    }
});
return root.Parse(args).Invoke();
