namespace PatchDelta.Tests;

/// <summary>
/// The largest batches, against Kestrel in a process whose heap is capped at 256 MiB. Work is measured in bytes
/// allocated, which a busy machine does not change.
/// </summary>
[Collection<Alone>]
[RunsOnce("Its theory names both stores.")]
public class BatchBoundsTests
{
    private const int Most = 1000;

    private static readonly string Schema = $"""
        CREATE TABLE sheets (id INTEGER PRIMARY KEY, words {"{text}"}, items {"{text}"}, grid {"{text}"});
        INSERT INTO sheets (id) VALUES {Batch.Repeat(Most, id => $"({id})")};
        """;

    public static MatrixTheoryData<Server, string> Stores => new(Providers.Servers, ["Sql", "EfCore"]);

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task The_largest_batches_fit_the_heap_and_cost_no_more_than_their_items(Server server, string store)
    {
        await using var database = await TestDatabase.CreateAsync(server, Schema);
        await using (var connection = database.Connect())
        {
            await AuditTrail.CreateTableAsync(connection);
        }

        await using var app = await AppProcess.StartCounterAsync(
            database,
            ("Store", store),
            ("DOTNET_GCHeapHardLimit", "0x10000000")
        );

        await CostAsync(Most, "{'words':'a'}");
        var ratio = await CostAsync(Most, "{'words':'b'}") / await CostAsync(Most / 10, "{'words':'c'}");
        Assert.InRange(ratio, 5, 11);

        // Each body is near the limit on bytes or on keys and values, and the second of each finds the first one stored.
        foreach (var letter in "xy")
        {
            await CostAsync(Most, $"{{'words':'{new string(letter, 4100)}'}}");
        }

        foreach (var first in new[] { 0, 1000 })
        {
            await CostAsync(Most, $"{{'grid':[{Batch.Repeat(49, i => $"[{first + i}]")}]}}");
        }

        Assert.Equal(
            $"{Most}",
            await database.ReadAsync("SELECT count(*) FROM sheets WHERE words LIKE 'yy%' AND grid LIKE '[[1001],%'")
        );
        Assert.Equal($"{(6 * Most) + (Most / 10)}", await database.ReadAsync("SELECT count(*) FROM patchdelta_audit"));

        // All the documents that a batch can build, beside all that it can load. They are then too large together.
        await CostAsync(Most, $"{{'items':[{Batch.Repeat(4, _ => "{}")}],'words':'{new string('z', 4000)}'}}");
        await RefusedAsync("{}", 413);
        await RefusedAsync($"{{'grid':[{Batch.Repeat(490, _ => "[]")}]}}", 413);
        await database.RunAsync(
            "UPDATE sheets SET grid = NULL, items = NULL, words = @words",
            new { words = new string('z', 100_000) }
        );
        await RefusedAsync("{}", 413);

        // Small patches that stand for huge documents.
        await database.RunAsync("UPDATE sheets SET words = NULL");
        await RefusedAsync($"[{{'op':'add','path':'/grid','value':[{Batch.Repeat(490, _ => "[]")}]}}]", 413);
        await RefusedAsync($"{{'items':[{Batch.Repeat(90, _ => "{}")}]}}", 422);
        Assert.Equal("0", await database.ReadAsync("SELECT count(items) FROM sheets"));

        Task<Answer> SendAsync(int count, string patch) =>
            app.Client.AskAsync("/sheets", Batch.Body(Batch.Repeat(count, id => $"{{'key':{id},'patch':{patch}}}")));

        async Task RefusedAsync(string patch, int status) => (await SendAsync(Most, patch)).Is(status);

        async Task<double> CostAsync(int count, string patch)
        {
            var before = (await app.Client.AskAsync("/allocated")).Json.GetInt64();
            (await SendAsync(count, patch)).Is(200);
            return (await app.Client.AskAsync("/allocated")).Json.GetInt64() - before;
        }
    }
}
