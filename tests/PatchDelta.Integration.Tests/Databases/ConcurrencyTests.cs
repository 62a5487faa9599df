namespace PatchDelta.Tests;

/// <summary>Tests that load the machine or stop a server, and so run alone.</summary>
[CollectionDefinition(DisableParallelization = true)]
[Trait("Speed", "Slow")]
public sealed class Alone;

[Collection<Alone>]
[SqlStoreOnly("EfCoreConcurrencyTests is its counterpart.")]
public class ConcurrencyTests
{
    public const string Schema =
        "CREATE TABLE counters (id INTEGER PRIMARY KEY, note VARCHAR(20), total INTEGER NOT NULL); INSERT INTO counters VALUES (1, NULL, 0)";

    private static readonly string[] Loaders = ["generated", "query", "dapper", "repository"];

    [Theory]
    [OnEachServer]
    [InlineData(Server.PgBouncer)]
    public async Task No_update_is_lost_across_processes_and_one_If_Match_wins(Server server)
    {
        await using var database = await TestDatabase.CreateAsync(server, Schema);

        // Eight threads for 64 clients: writers that blocked while they wait would leave none for the one that holds the lock.
        (string, string) fewThreads = ("DOTNET_ThreadPool_ForceMaxWorkerThreads", "8");
        await using var first = await AppProcess.StartCounterAsync(database, fewThreads);
        await using var second =
            server == Server.Sqlite ? null : await AppProcess.StartCounterAsync(database, fewThreads);
        HttpClient[] clients = [first.Client, (second ?? first).Client];

        var totals = new int[2000];
        await Parallel.ForAsync(
            0,
            totals.Length,
            new ParallelOptions { MaxDegreeOfParallelism = 64 },
            async (i, cancellation) =>
                totals[i] = (
                    await clients[i % 2]
                        .AskAsync(
                            $"/increment/{Loaders[i / 2 % 4]}/1",
                            Requests.Body($"{{'note':'{i}'}}"),
                            null,
                            cancellation: cancellation
                        )
                )
                    .Is(200)
                    .Json.GetProperty("total")
                    .GetInt32()
        );

        Assert.Equal("2000", await database.ReadAsync("SELECT total FROM counters"));
        Assert.Equal(Enumerable.Range(1, 2000), totals.Order());

        var tag = (await first.Client.AskAsync("/counters/1")).ETag;
        var answers = await Task.WhenAll(
            Enumerable
                .Range(0, 32)
                .Select(i =>
                    clients[i % 2]
                        .AskAsync("/counters/1", Requests.Body($"{{'note':'racer {i}'}}"), [$"If-Match: {tag}"])
                )
        );

        Assert.Equal([200, .. Enumerable.Repeat(412, 31)], answers.Select(a => a.Status).Order());
        Assert.Equal(
            answers.Single(a => a.Status == 200).Json.GetProperty("note").GetString(),
            await database.ReadAsync("SELECT note FROM counters")
        );
    }
}
