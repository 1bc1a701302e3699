using Varcomp.V1;

namespace Varcomp.Contracts;

/// <summary>Covariance structures and the intervals of their parameters as messages.</summary>
internal static class StructureMessages
{
    public static StructureParameter ToMessage(this Models.StructureParameter parameter)
    {
        var message =
            new StructureParameter { Group = parameter.Group, By = parameter.By, Name = parameter.Name, Estimate = parameter.Estimate };
        parameter.StandardError.Into(error => message.StandardError = error);
        return message;
    }

    public static StructureMatrix ToMessage(this Models.StructureMatrix matrix)
    {
        var (rows, message) = (matrix.Covariances, new StructureMatrix { Group = matrix.Group, By = matrix.By, Kind = matrix.Kind });
        message.Levels.Add(matrix.Levels);
        message.LevelCount = matrix.LevelCount;
        for (var a = 0; a < rows.Count; a++)
        {
            var (covariances, correlations) = (new MatrixRow(), new MatrixRow());
            for (var b = 0; b < rows.Count; b++)
            {
                var scale = Math.Sqrt(rows[a][a]) * Math.Sqrt(rows[b][b]);
                covariances.Values.Add(rows[a][b]);
                correlations.Values.Add(a == b ? 1 : scale > 0 ? Math.Clamp(rows[a][b] / scale, -1, 1) : 0);
            }

            message.Covariances.Add(covariances);
            message.Correlations.Add(correlations);
        }

        return message;
    }

    public static CorrelationInterval ToMessage(this Models.CorrelationInterval interval)
    {
        var message = new CorrelationInterval { Group = interval.Group, Term = interval.Term, OtherTerm = interval.OtherTerm };
        interval.Correlation.Lower.Into(lower => message.Lower = lower);
        interval.Correlation.Upper.Into(upper => message.Upper = upper);
        return message;
    }

    public static ParameterInterval ToMessage(this Models.ParameterInterval interval)
    {
        var message = new ParameterInterval { Group = interval.Group, By = interval.By, Name = interval.Name };
        interval.Limits.Lower.Into(lower => message.Lower = lower);
        interval.Limits.Upper.Into(upper => message.Upper = upper);
        return message;
    }
}
