using System.Buffers.Text;
using System.Data.Common;
using System.Globalization;
using System.Text;

namespace Varcomp.Services.Coordinator.Storage;

/// <summary>Pages, newest first. A token names the last row seen, so rows added or deleted meanwhile shift nothing.</summary>
internal static class Paging
{
    private const int DefaultSize = 50;
    private const int MaxSize = 1000;

    /// <param name="query">A query of one table that ends in its WHERE clause.</param>
    public static async Task<(List<T> Rows, string NextToken)> PageAsync<T>(
        this Session db, string query, Func<DbDataReader, T> read, int size, string token, params Argument[] arguments)
        where T : IListed
    {
        if (size < 0)
            throw new InputException("The page size must not be negative.") { Field = "page_size" };
        size = size == 0 ? DefaultSize : Math.Min(size, MaxSize);
        if (token != "")
        {
            var (time, id) = Decode(token);
            query += $""" AND ("CreatedAt", "Id") < (${arguments.Length + 1}, ${arguments.Length + 2})""";
            arguments = [.. arguments, time, id];
        }

        var page = await db.QueryAsync(
            $"""{query} ORDER BY "CreatedAt" DESC, "Id" DESC LIMIT ${arguments.Length + 1}""", read, [.. arguments, size + 1]);
        return page.Count > size ? (page[..size], Encode(page[size - 1])) : (page, "");
    }

    private static string Encode(IListed last) => Base64Url.EncodeToString(Encoding.UTF8.GetBytes($"1 {last.CreatedAt.Ticks} {last.Id}"));

    private static (DateTime Time, string Id) Decode(string token) =>
        Base64Url.IsValid(token)
        && Encoding.UTF8.GetString(Base64Url.DecodeFromChars(token)).Split(' ') is ["1", var time, var id]
        && Session.CanStore(id)
        && long.TryParse(time, NumberStyles.None, CultureInfo.InvariantCulture, out var ticks) && ticks <= DateTime.MaxValue.Ticks
            ? (new DateTime(ticks, DateTimeKind.Utc), id)
            : throw new InputException("The page token is not one that this server gave out.") { Field = "page_token" };
}
