using System.CommandLine;
using Varcomp.V1;

namespace Varcomp.Cli.Analyses;

/// <summary><c>varcomp predict</c>.</summary>
internal static class PredictCommand
{
    public static Command Create()
    {
        var command = new ExampleCommand("predict", "Predict new rows, with standard errors, from a saved model or a server's job.",
            "predict new-rows.csv --model sleep.model",
            "predict new-rows.csv --job ID --server http://127.0.0.1:5001");
        var flags = new Flags(command);
        var model = flags.Text("--model", "FILE", "A model saved by `varcomp fit --save`");
        var job = flags.Text("--job", "ID", "With --server, a fit that has succeeded there");
        var population = flags.Switch("--population", "Predict the fixed part alone, with its own error; no grouping column is needed");
        return AnalysisCommand.Complete(command, Request, given => new ModelFiles(Load: model(given)));

        Analysis Request(ParseResult given)
        {
            if ((model(given).Length > 0) == (job(given).Length > 0))
                throw new InputException("Give one of --model and --job.");
            var request = job(given) is { Length: > 0 } id ? new PredictAnalysis { JobId = id } : new PredictAnalysis();
            request.Population = population(given);
            return new Analysis { Predict = request };
        }
    }
}
