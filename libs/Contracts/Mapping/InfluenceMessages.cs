using Varcomp.Models.Diagnostics;
using Varcomp.V1;

namespace Varcomp.Contracts;

/// <summary>The most influential levels as messages.</summary>
internal static class InfluenceMessages
{
    public static void Add(this Diagnostics message, Influence influence)
    {
        message.Notes.Add(influence.Notes);
        message.Influence.Add(influence.Levels.Select(level => new V1.LevelInfluence
        {
            Group = level.Group,
            Level = level.Level,
            Rows = level.Rows,
            CooksDistance = level.CooksDistance,
            Coefficient = ToMessage(level.Coefficient),
            Variance = ToMessage(level.Variance),
        }));
    }

    private static V1.Shift? ToMessage(Models.Diagnostics.Shift? shift) =>
        shift is null ? null : new() { Name = shift.Name, With = shift.With, Without = shift.Without, Errors = shift.Errors };
}
