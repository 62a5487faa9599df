using System.Collections.Concurrent;

namespace PatchDelta.Tests;

/// <summary>Two processes take overlapping batches in opposite orders, among single patches. Each adds one to its rows.</summary>
[Collection<Alone>]
[RunsOnce("Its theory names both stores.")]
public class BatchConcurrencyTests
{
    private const int Rows = 12;
    private const int RequestCount = 360;

    [Theory]
    [InlineData(Server.Sqlite, "Sql", "EfCore")]
    [InlineData(Server.PostgreSql, "Sql", "Sql")]
    [InlineData(Server.PostgreSql, "Sql", "EfCore")]
    [InlineData(Server.PostgreSql, "EfCore", "EfCore")]
    [InlineData(Server.MariaDb, "Sql", "Sql")]
    [InlineData(Server.MariaDb, "Sql", "EfCore")]
    public async Task Nothing_is_lost_and_nothing_deadlocks(Server server, string firstStore, string secondStore)
    {
        await using var database = await TestDatabase.CreateAsync(
            server,
            $"{ConcurrencyTests.Schema}, {Batch.Repeat(Rows - 1, i => $"({i + 1}, NULL, 0)")}"
        );
        await using var first = await StartAsync(database, firstStore);
        await using var second = await StartAsync(database, secondStore);
        var totals = new ConcurrentQueue<(int Id, int Total)>();

        await Parallel.ForAsync(0, RequestCount, new ParallelOptions { MaxDegreeOfParallelism = 16 }, async (n, _) =>
        {
            var app = n % 2 == 0 ? first : second;
            var entities = await PatchAsync(app.Client, n);
            Array.ForEach(entities, e =>
                totals.Enqueue((e.GetProperty("id").GetInt32(), e.GetProperty("total").GetInt32()))
            );
        });

        var counts = Enumerable
            .Range(0, RequestCount)
            .SelectMany(IdsOf)
            .CountBy(id => id)
            .OrderBy(row => row.Key)
            .ToList();
        Assert.Equal(
            string.Join(';', counts.Select(row => row.Value)),
            await database.ReadAsync("SELECT total FROM counters ORDER BY id")
        );
        Assert.Equal(
            counts.SelectMany(row => Enumerable.Range(1, row.Value).Select(total => (row.Key, total))),
            totals.Order()
        );
    }

    /// <summary>Each third request is for one row. The others are for eight, ascending in one process and descending in the other.</summary>
    private static int[] IdsOf(int n)
    {
        if (n % 3 == 0)
        {
            return [1 + (n / 3 % Rows)];
        }

        var ids = Enumerable.Range(1 + (n % 5), 8);
        return [.. n % 2 == 0 ? ids : ids.Reverse()];
    }

    private static async Task<System.Text.Json.JsonElement[]> PatchAsync(HttpClient client, int n)
    {
        var patch = $"{{'note':'{n}'}}";
        if (IdsOf(n) is [var only])
        {
            return [(await client.AskAsync($"/increments/{only}", Requests.Body(patch))).Is(200).Json];
        }

        var items = string.Join(',', IdsOf(n).Select(id => $"{{'key':{id},'patch':{patch}}}"));
        var answer = (await client.AskAsync("/increments", Batch.Body(items))).Is(200);
        return [.. answer.Json.GetProperty("items").EnumerateArray().Select(item => item.GetProperty("entity"))];
    }

    // The race is about deadlocks and lost writes, however slow the machine.
    private static Task<AppProcess> StartAsync(TestDatabase database, string store) =>
        AppProcess.StartCounterAsync(database, ("Store", store), ("LockTimeout", "00:01:00"));
}
