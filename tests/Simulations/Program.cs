using Varcomp.Simulations;

Dictionary<string, (Action<int> Run, int Count)> studies = new()
{
    ["maxima"] = (MaximaStudy.Run, 5000),
    ["coverage"] = (CoverageStudy.Run, 400),
    ["dropout"] = (DropoutStudy.Run, 1000),
    ["binary"] = (SparseBinaryStudy.Run, 2000),
};

var count = 0;
if (args.Length is not (1 or 2) || !studies.TryGetValue(args[0], out var study) || (args.Length == 2 && !int.TryParse(args[1], out count)))
{
    Console.Error.WriteLine($"usage: dotnet run -c Release --project tests/Simulations -- {string.Join('|', studies.Keys)} [COUNT]");
    return 2;
}

study.Run(count > 0 ? count : study.Count);
return 0;
