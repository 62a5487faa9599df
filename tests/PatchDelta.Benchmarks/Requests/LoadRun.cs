using PatchDelta.CounterApp;

namespace PatchDelta.Benchmarks;

/// <summary>Rows a second through Kestrel on PostgreSQL, over loopback.</summary>
internal static class LoadRun
{
    private const int BatchSize = 100;
    private const string Singly = "singly";

    private static readonly string[] Singles =
    [
        "baseline",
        "bounded",
        "patchdelta",
        "blind",
        "ef-usual",
        "ef-locked",
        "patchdelta-ef",
    ];
    private static readonly string[] Batches =
    [
        "baseline",
        "patchdelta",
        "unnest",
        "ef-locked",
        "patchdelta-ef",
        Singly,
    ];
    private static readonly string[] Distant = ["baseline", "patchdelta", "ef-locked", "patchdelta-ef"];

    private static int _count;

    /// <param name="only">A kind of work and then its contenders, each of which can be left out.</param>
    public static async Task RunAsync(string[] only)
    {
        LoadWork[] near =
        [
            new("distinct", Singles, OwnRow, _ => 1),
            new("hot", Singles, SameRow, _ => 1),
            new("batch", Batches, Batch, contender => contender == Singly ? 1 : BatchSize),
        ];
        LoadWork[] distant = [new("distinct-1ms", Distant, OwnRow, _ => 1), new("hot-1ms", Distant, SameRow, _ => 1)];
        List<string> table =
        [
            "| Work | Contender | Rows a second | Of the first (quartiles of the rounds) | p99 |",
            "| --- | --- | --- | --- | --- |",
        ];
        table.ForEach(Console.WriteLine);

        await ScratchDatabase.UseAsync(Server.PostgreSql, database => MeasureAsync(database, near, only, table));
        await ScratchDatabase.UseAsync(Server.PostgreSql, async database =>
        {
            using var relay = new SlowRelay(database);
            await MeasureAsync(relay.ConnectionString, distant, only, table);
            if (only.Length == 0)
            {
                LoadResults.Save(table);
            }
        });
    }

    private static async Task RequireAgreementAsync(Uri address)
    {
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = address };
        foreach (var (index, contender) in Singles.Index())
        {
            var (body, tag) = await SendAsync(Shop.Patch(contender, index + 1, 7));
            Shop.RequireAgreement(contender, index + 1, body, tag);
        }

        foreach (var (index, contender) in Batches.Except([Singly]).Index())
        {
            var firstId = FirstIdOf(index + 1);
            var (body, _) = await SendAsync(Shop.Batch(contender, firstId, BatchSize, 7));
            Shop.RequireBatchAgreement(contender, firstId, BatchSize, body);
        }

        async Task<(string Body, string? Tag)> SendAsync(Request request)
        {
            using var content = new ByteArrayContent(request.Body) { Headers = { ContentType = new(request.Type) } };
            using var response = await http.PatchAsync(request.Path, content);
            return (await response.Content.ReadAsStringAsync(), response.Headers.ETag?.Tag);
        }
    }

    private static async Task MeasureAsync(string database, LoadWork[] works, string[] only, List<string> table)
    {
        await using var app = await Shop.CreateAsync(database, isSqlite: false, rows: LoadTurns.Clients * BatchSize);
        await app.StartAsync();
        var address = new Uri(app.Urls.Single());
        await RequireAgreementAsync(address);
        foreach (var work in works.Where(work => only.Length == 0 || only[0] == work.Name))
        {
            var rows = await LoadTurns.MeasureAsync(
                address.Port,
                only.Length > 1 ? work with { Contenders = only[1..] } : work
            );
            rows.ForEach(Console.WriteLine);
            table.AddRange(rows);
        }

        await app.StopAsync();
    }

    private static Request OwnRow(string contender, int client) => Patch(contender, FirstIdOf(client));

    private static Request SameRow(string contender, int client) => Patch(contender, 1);

    private static int FirstIdOf(int client) => 1 + (client * BatchSize);

    private static Request Patch(string contender, int id) =>
        Shop.Patch(contender, id, Interlocked.Increment(ref _count));

    private static Request Batch(string contender, int client) =>
        contender == Singly
            ? Patch("patchdelta", FirstIdOf(client))
            : Shop.Batch(contender, FirstIdOf(client), BatchSize, Interlocked.Increment(ref _count));
}
