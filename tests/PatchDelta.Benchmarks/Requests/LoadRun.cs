using System.Diagnostics;
using Dapper;
using Npgsql;

namespace PatchDelta.Benchmarks;

/// <summary>
/// Rows a second through Kestrel on PostgreSQL, over loopback. The contenders take short turns, so that a change in the
/// machine's speed meets them all. A turn lasts until its last request is answered.
/// </summary>
internal static class LoadRun
{
    private const int Clients = 32;
    private const int BatchSize = 100;
    private const int Rounds = 30;
    private const string Singly = "singly";

    private static readonly TimeSpan Turn = TimeSpan.FromSeconds(0.5);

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
    private static readonly string[] Batches = ["baseline", "patchdelta", "unnest", "patchdelta-ef", Singly];

    private static int _count;

    /// <param name="only">A kind of work and then its contenders, each of which can be left out.</param>
    public static async Task RunAsync(string[] only)
    {
        if (Environment.GetEnvironmentVariable("PATCHDELTA_POSTGRESQL") is not { } server)
        {
            Console.WriteLine("The load run needs PostgreSQL: start it with tests/with-databases.sh.");
            return;
        }

        var name = "patchdelta_" + Guid.NewGuid().ToString("N");
        await using var admin = new NpgsqlConnection(server);
        await admin.ExecuteAsync($"CREATE DATABASE {name}");
        try
        {
            await using var app = await Shop.CreateAsync(
                $"{server};Database={name}",
                isSqlite: false,
                rows: Clients * BatchSize
            );
            await app.StartAsync();
            var address = new Uri(app.Urls.Single());
            await RequireAgreementAsync(address);
            await MeasureAsync(address.Port, only);
        }
        finally
        {
            await admin.ExecuteAsync($"DROP DATABASE {name} WITH (FORCE)");
        }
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

    private static async Task MeasureAsync(int port, string[] only)
    {
        Work[] works =
        [
            new("distinct", Singles, (contender, client) => Patch(contender, FirstIdOf(client)), _ => 1),
            new("hot", Singles, (contender, _) => Patch(contender, 1), _ => 1),
            new("batch", Batches, Batch, contender => contender == Singly ? 1 : BatchSize),
        ];

        List<string> table =
        [
            "| Work | Contender | Rows a second | Of the first (quartiles of the rounds) | p99 |",
            "| --- | --- | --- | --- | --- |",
        ];
        table.ForEach(Console.WriteLine);
        foreach (var work in works.Where(work => only.Length == 0 || only[0] == work.Name))
        {
            var rows = await MeasureAsync(port, only.Length > 1 ? work with { Contenders = only[1..] } : work);
            rows.ForEach(Console.WriteLine);
            table.AddRange(rows);
        }

        if (only.Length == 0)
        {
            LoadResults.Save(table);
        }
    }

    private static async Task<List<string>> MeasureAsync(int port, Work work)
    {
        foreach (var contender in work.Contenders)
        {
            await Settling.RunAsync(() => TakeTurnAsync(port, work, contender, 2 * Turn));
        }

        var turns = work.Contenders.ToDictionary(contender => contender, _ => new List<Result>());
        for (var round = 0; round < Rounds; round++)
        {
            foreach (var contender in round % 2 == 0 ? work.Contenders : Enumerable.Reverse(work.Contenders))
            {
                turns[contender].Add(await TakeTurnAsync(port, work, contender, Turn));
            }
        }

        var rows = new List<string>();
        var first = turns[work.Contenders[0]];
        foreach (var (contender, results) in turns)
        {
            double[] times = [.. results.SelectMany(result => result.Times).Order()];
            double[] ratios = [.. results.Zip(first, (own, other) => RateOf([own]) / RateOf([other])).Order()];
            var ratio =
                $"{RateOf(results) / RateOf(first):F2} ({ratios[Rounds / 4]:F2} to {ratios[Rounds * 3 / 4]:F2})";
            rows.Add(
                $"| {work.Name} | {contender} | {RateOf(results):F0} | {ratio} | {times[times.Length * 99 / 100]:F0} ms |"
            );
        }

        return rows;
    }

    private static async Task<Result> TakeTurnAsync(int port, Work work, string contender, TimeSpan length)
    {
        var start = Stopwatch.GetTimestamp();
        var clients = Enumerable
            .Range(0, Clients)
            .Select(client => LoadClient.RunAsync(port, length, () => work.Next(contender, client)));
        double[] times = [.. (await Task.WhenAll(clients)).SelectMany(own => own)];
        return new Result(times, times.Length * work.RowsOf(contender), Stopwatch.GetElapsedTime(start).TotalSeconds);
    }

    private static double RateOf(List<Result> results) =>
        results.Sum(result => result.Rows) / results.Sum(result => result.Seconds);

    private static int FirstIdOf(int client) => 1 + (client * BatchSize);

    private static Request Patch(string contender, int id) =>
        Shop.Patch(contender, id, Interlocked.Increment(ref _count));

    private static Request Batch(string contender, int client) =>
        contender == Singly
            ? Patch("patchdelta", FirstIdOf(client))
            : Shop.Batch(contender, FirstIdOf(client), BatchSize, Interlocked.Increment(ref _count));

    private sealed record Work(
        string Name,
        string[] Contenders,
        Func<string, int, Request> Next,
        Func<string, int> RowsOf
    );

    private sealed record Result(double[] Times, int Rows, double Seconds);
}
