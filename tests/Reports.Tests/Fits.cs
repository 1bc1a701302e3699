using System.Text;
using Varcomp.Contracts;
using Varcomp.Models;
using Varcomp.Tables;

namespace Varcomp.Reports.Tests;

internal static class Fits
{
    /// <summary>A fit with its diagnostics and random effects, from CSV text.</summary>
    public static Result Of(string csv, string formula, string? weights = null)
    {
        var request = new FitAnalysis { Model = new Model { Formula = formula, Weights = weights ?? "" } };
        var model = Requests.Model(request.Model);
        var options = new ReadOptions { Columns = model.ColumnUses() };
        var table = TableReader.Read(new MemoryStream(Encoding.UTF8.GetBytes(csv)), "data.csv", options);
        var fit = FittedModel.Fit(table, model);
        var result = new Result
        {
            Design = fit.Model.Design.ToMessage(),
            Fit = fit.ToMessage(),
            Inference = new InferenceReport { Level = 0.95 },
            Diagnostics = fit.Diagnose(table, new InferencePlan(request), default),
        };
        result.Fit.Effects.Add(fit.Effects().Select(effect => effect.ToMessage()));
        return result;
    }
}
