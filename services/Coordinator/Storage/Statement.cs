using System.Data;
using System.Data.Common;

namespace Varcomp.Services.Coordinator.Storage;

/// <summary>SQL in PostgreSQL's dialect, with $1, $2 and so on for its arguments.</summary>
/// <param name="Row">Takes each row; null for a statement that is no query.</param>
internal sealed record Statement(string Sql, Argument[] Arguments, Action<DbDataReader>? Row = null);

/// <summary>A value with its type, which a prepared statement needs even of a null. Lists have the type Object.</summary>
internal readonly record struct Argument(object? Value, DbType Type)
{
    public static implicit operator Argument(string? value) => new(value, DbType.String);

    public static implicit operator Argument(byte[]? value) => new(value, DbType.Binary);

    public static implicit operator Argument(int value) => new(value, DbType.Int32);

    public static implicit operator Argument(long value) => new(value, DbType.Int64);

    public static implicit operator Argument(bool value) => new(value, DbType.Boolean);

    public static implicit operator Argument(DateTime? value) => new(value, DbType.DateTime);

    public static implicit operator Argument(string[] values) => new(values, DbType.Object);
}

internal static class Cells
{
    public static string Text(DbDataReader row) => row.GetString(0);

    public static string? TextOrNull(this DbDataReader row, int column) => row.IsDBNull(column) ? null : row.GetString(column);

    public static byte[]? Bytes(this DbDataReader row, int column) => row.IsDBNull(column) ? null : row.GetFieldValue<byte[]>(column);

    // SQLite stores times as text, without their zone.
    public static DateTime Time(this DbDataReader row, int column) => DateTime.SpecifyKind(row.GetDateTime(column), DateTimeKind.Utc);

    public static DateTime? TimeOrNull(this DbDataReader row, int column) => row.IsDBNull(column) ? null : row.Time(column);
}
