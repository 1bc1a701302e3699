namespace Varcomp.Models.Tests.Support;

/// <summary>Users crossed with items at random, and a site of five levels. The response's slope in x varies by user and by item.</summary>
internal static class Ratings
{
    public const string Crossed = "y ~ x + (1 | user) + (1 | item)";

    public static Table Draw(Random random, int rows, int users, int items, double userSd = 0.7, double itemSd = 1, double slopeSd = 0)
    {
        int[] Codes(int levels) => [.. Enumerable.Range(0, rows).Select(_ => (int)(levels * Math.Pow(random.NextDouble(), 1.5)))];
        var (user, item, site, x) = (Codes(users), Codes(items), Codes(5), random.Normals(rows));
        double[] byUser = random.Normals(users, userSd), byItem = random.Normals(items, itemSd), bySite = random.Normals(5, 0.3);
        double[] userSlopes = random.Normals(users, slopeSd), itemSlopes = random.Normals(items, slopeSd), y = random.Normals(rows);
        for (var i = 0; i < rows; i++)
            y[i] += 3 + byUser[user[i]] + byItem[item[i]] + bySite[site[i]] + (x[i] * (0.05 + userSlopes[user[i]] + itemSlopes[item[i]]));
        return new Table(Column.FromNumbers("y", y), Column.FromNumbers("x", x),
            Data.Labels("user", user), Data.Labels("item", item), Data.Labels("site", site));
    }
}
