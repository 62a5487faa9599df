using System.Collections.Concurrent;

namespace PatchDelta.Tests;

/// <summary>Two processes on EF Core take 2,000 increments of one row from 64 clients.</summary>
[Collection<Alone>]
[EfCoreOnly("ConcurrencyTests is its counterpart.")]
public class EfCoreConcurrencyTests
{
    private const int Increments = 2000;

    [Theory]
    [InlineData(Server.PostgreSql, "entity")]
    [InlineData(Server.PostgreSql, "dto")]
    [InlineData(Server.MariaDb, "entity")]
    public async Task SaveAsync_keeps_every_increment(Server server, string way)
    {
        await using var database = await TestDatabase.CreateAsync(server, ConcurrencyTests.Schema);

        var answers = await IncrementAsync(database, way);

        Assert.Equal(Enumerable.Range(1, Increments), answers.Select(a => TotalOf(a.Is(200))).Order());
        Assert.Equal($"{Increments}", await database.ReadAsync("SELECT total FROM counters"));
    }

    [Theory]
    [InlineData(Server.PostgreSql)]
    [InlineData(Server.MariaDb)]
    public async Task SavedByHandler_keeps_each_increment_that_it_acknowledges_and_no_other(Server server)
    {
        await using var database = await TestDatabase.CreateAsync(server, ConcurrencyTests.Schema);

        var answers = await IncrementAsync(database, "handler");

        var totals = answers.Where(a => a.Status == 200).Select(TotalOf).Order().ToList();
        Assert.All(answers.Where(a => a.Status != 200), a => Assert.Equal("conflict", a.Is(409).Code));
        Assert.NotEmpty(totals);
        Assert.Equal(Enumerable.Range(1, totals.Count), totals);
        Assert.Equal($"{totals.Count}", await database.ReadAsync("SELECT total FROM counters"));
    }

    private static int TotalOf(Answer answer) => answer.Json.GetProperty("total").GetInt32();

    private static async Task<Answer[]> IncrementAsync(TestDatabase database, string way)
    {
        // Eight threads for 64 clients: writers that blocked while they wait would leave none for the lock's holder.
        (string, string)[] environment = [("Store", "EfCore"), ("DOTNET_ThreadPool_ForceMaxWorkerThreads", "8")];
        await using var first = await AppProcess.StartCounterAsync(database, environment);
        await using var second = await AppProcess.StartCounterAsync(database, environment);
        var answers = new ConcurrentQueue<Answer>();
        await Parallel.ForAsync(
            0,
            Increments,
            new ParallelOptions { MaxDegreeOfParallelism = 64 },
            async (i, cancellation) =>
            {
                var app = i % 2 == 0 ? first : second;
                var body = Requests.Body($"{{'note':'{i}'}}");
                answers.Enqueue(
                    await app.Client.AskAsync($"/increment/{way}/1", body, null, cancellation: cancellation)
                );
            }
        );
        return [.. answers];
    }
}
