// A program as release 0.1.0 allowed it, with Varcomp.Contracts as its only package. .ci/install-packages runs it.
using Varcomp;
using Varcomp.Contracts;
using Varcomp.Models;
using Varcomp.Tables;
using Varcomp.V1;

const string Formula = "Reaction ~ Days + (Days | Subject)";
using var client = new VarcompClient(args[0]);
var analysis = new Analysis { Fit = new() { Model = new() { Formula = Formula } } };
try
{
    await client.RunAsync("absent.csv", analysis);
}
catch (InputException)
{
    var remote = Result.Parser.ParseJson(Results.ToJson(await client.RunAsync("sleepstudy.csv", analysis))).Fit.Components[^1];
    var local = FittedModel.Fit(TableReader.Read("sleepstudy.csv"), Formula).Components[^1];
    Console.WriteLine($"{remote.Group} {(remote.Variance + local.Variance) / 2}");
}
