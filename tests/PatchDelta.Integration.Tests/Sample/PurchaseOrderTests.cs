using PatchDelta.Tests.Released;

namespace PatchDelta.Tests;

/// <summary>The samples' order with lines and tags, on a new database and on each released one.</summary>
[RunsOnce("It runs both samples.")]
[Trait("Speed", "Slow")]
public class PurchaseOrderTests
{
    private const string Path = "/purchase-orders/1";

    private static readonly Sample SqlSample = new(
        database => AppProcess.StartSampleAsync(database),
        "SELECT id, purchase_order_id, product_id, quantity FROM purchase_lines ORDER BY id",
        "SELECT purchase_order_id, tag_id FROM purchase_order_tags ORDER BY tag_id",
        ["customers", "products", "orders", "patchdelta_audit"]
    );

    private static readonly Sample EfCoreSample = new(
        AppProcess.StartEfCoreSampleAsync,
        "SELECT Id, PurchaseOrderId, ProductId, Quantity FROM PurchaseLine ORDER BY Id",
        "SELECT PurchaseOrderId, TagsId FROM PurchaseOrderTag ORDER BY TagsId",
        ["Orders", "Outbox"]
    );

    [Theory]
    [OnEachDump]
    public async Task The_SQL_sample_patches_lines_and_tags_and_keeps_them_over_a_restart(Server server)
    {
        await using var database = await TestDatabase.CreateAsync(server);

        await AssertKeptOverRestartAsync(SqlSample, database);
    }

    [Fact]
    public async Task The_EF_Core_sample_patches_lines_and_tags_and_keeps_them_over_a_restart()
    {
        await using var database = await TestDatabase.CreateAsync(Server.Sqlite);

        await AssertKeptOverRestartAsync(EfCoreSample, database);
    }

    [Theory]
    [InlineData("shop", Server.Sqlite)]
    [InlineData("shop", Server.PostgreSql)]
    [InlineData("shop", Server.MariaDb)]
    [InlineData("shop-0.2", Server.Sqlite)]
    [InlineData("shop-0.2", Server.PostgreSql)]
    [InlineData("shop-0.2", Server.MariaDb)]
    public Task The_SQL_sample_adds_them_to_a_released_database(string fixture, Server server) =>
        AssertOldRowsStayAsync(SqlSample, fixture, server);

    [Fact]
    public Task The_EF_Core_sample_adds_them_to_a_released_database() =>
        AssertOldRowsStayAsync(EfCoreSample, "orders-0.2", Server.Sqlite);

    private static async Task AssertKeptOverRestartAsync(Sample sample, TestDatabase database)
    {
        var patched = await AssertPatchesAsync(sample, database);

        await using var restarted = await sample.StartAsync(database);

        var stored = (await restarted.Client.AskAsync(Path)).Is(200);
        Assert.Equal((patched.Text, patched.ETag), (stored.Text, stored.ETag));
    }

    private static async Task AssertOldRowsStayAsync(Sample sample, string fixture, Server server)
    {
        await using var database = await ReleasedDatabase.RestoreAsync(fixture, server);
        var before = await DumpAsync();

        await AssertPatchesAsync(sample, database);

        Assert.All(before, Assert.NotEmpty);
        Assert.Equal(before, await DumpAsync());

        Task<string[]> DumpAsync() =>
            Task.WhenAll(sample.OldTables.Select(table => database.ReadAsync($"SELECT * FROM {table} ORDER BY 1")));
    }

    /// <summary>Sends the requests of the sample's .http file, and gives the last answer.</summary>
    private static async Task<Answer> AssertPatchesAsync(Sample sample, TestDatabase database)
    {
        await using var app = await sample.StartAsync(database);
        var first = (await app.Client.AskAsync(Path)).Is(200);

        var refused = await PatchAsync(first, "{'lines':[{'id':1,'productId':99},{'id':2}],'tags':[1,3]}");
        Assert.Equal("/lines/0/productId not_found, /tags/1 not_found", refused.Is(422).Violations);
        Assert.Equal(("1|1|1|10;2|1|2|60", "1|1"), await ReadAsync());

        var merged = await PatchAsync(
            first,
            "{'lines':[{'id':1,'quantity':12},{'productId':2,'quantity':24}],'tags':[1,2]}"
        );
        merged.Is(200);
        Assert.Equal(("1|1|1|12;3|1|2|24", "1|1;1|2"), await ReadAsync());

        (await PatchAsync(first, "{'lines':[]}")).Is(412);
        (await app.Client.AskAsync(Path, Requests.Body("{'lines':[]}"))).Is(428);

        var last = await PatchAsync(
            merged,
            "[{'op':'replace','path':'/lines/id=1/quantity','value':15},{'op':'remove','path':'/tags/id=1'}]"
        );
        last.Is(200);
        Assert.Equal(("1|1|1|15;3|1|2|24", "1|2"), await ReadAsync());
        return last;

        Task<Answer> PatchAsync(Answer seen, string json) =>
            app.Client.AskAsync(Path, Requests.Body(json), [$"If-Match: {seen.ETag}"]);

        async Task<(string, string)> ReadAsync() =>
            (await database.ReadAsync(sample.Lines), await database.ReadAsync(sample.Tags));
    }

    private sealed record Sample(
        Func<TestDatabase, Task<AppProcess>> StartAsync,
        string Lines,
        string Tags,
        string[] OldTables
    );
}
