using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text;
using Dapper;
using Npgsql;

namespace PatchDelta.Benchmarks;

/// <summary>
/// Requests a second through Kestrel on PostgreSQL, over loopback. The contenders take short turns, so that a change in the
/// machine's speed meets them all. The clients are bare sockets, which take little from the server that shares their cores.
/// </summary>
internal static class LoadRun
{
    private const int Clients = 32;
    private const int Rounds = 16;

    private static readonly TimeSpan Turn = TimeSpan.FromSeconds(2);
    private static int _count;

    public static async Task RunAsync()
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
            await using var app = await Shop.CreateAsync($"{server};Database={name}", isSqlite: false, rows: Clients);
            await app.StartAsync();
            await MeasureAsync(new Uri(app.Urls.Single()));
        }
        finally
        {
            await admin.ExecuteAsync($"DROP DATABASE {name} WITH (FORCE)");
        }
    }

    private static async Task MeasureAsync(Uri address)
    {
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = address };
        await Shop.RequireAgreementAsync(
            async (contender, id) =>
            {
                var (type, body) = Shop.Patch(contender, 7);
                using var response = await http.PatchAsync(
                    $"/{contender}/{id}",
                    new ByteArrayContent(body) { Headers = { ContentType = new(type) } }
                );
                return (await response.Content.ReadAsStringAsync(), response.Headers.ETag?.Tag);
            }
        );

        Console.WriteLine(
            "| Rows | Contender | Requests a second | Of the baseline (lowest to highest round) | p99 |\n| --- | --- | --- | --- | --- |"
        );
        foreach (var isHot in new[] { false, true })
        {
            var turns = Shop.Contenders.ToDictionary(c => c, _ => new List<double[]>());

            // The rounds below zero warm the code up.
            for (var round = isHot ? -1 : -5; round < Rounds; round++)
            {
                foreach (var contender in round % 2 == 0 ? Shop.Contenders : Enumerable.Reverse(Shop.Contenders))
                {
                    var times = await Task.WhenAll(
                        Enumerable.Range(1, Clients).Select(id => ClientAsync(address.Port, contender, isHot ? 1 : id))
                    );
                    turns[contender]
                        .AddRange(
                            round < 0
                                ? []
                                :
                                [
                                    [.. times.SelectMany(t => t)],
                                ]
                        );
                }
            }

            foreach (var (contender, rounds) in turns)
            {
                double[] all = [.. rounds.SelectMany(t => t).Order()],
                    ratios = [.. rounds.Zip(turns["baseline"], (a, b) => (double)a.Length / b.Length)];
                Console.WriteLine(
                    $"| {(isHot ? "one hot row" : "distinct")} | {contender} | {all.Length / (Rounds * Turn.TotalSeconds):F0} "
                        + $"| {(double)all.Length / turns["baseline"].Sum(t => t.Length):F2} ({ratios.Min():F2} to {ratios.Max():F2}) | {all[all.Length * 99 / 100]:F0} ms |"
                );
            }
        }
    }

    /// <summary>Sends one request after another for a turn, and gives the milliseconds of each that was answered within it.</summary>
    private static async Task<List<double>> ClientAsync(int port, string contender, int id)
    {
        using var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        await socket.ConnectAsync(IPAddress.Loopback, port);
        var (times, buffer, clock) = (new List<double>(), new byte[4096], Stopwatch.StartNew());
        while (true)
        {
            var (type, body) = Shop.Patch(contender, Interlocked.Increment(ref _count));
            byte[] request =
            [
                .. Encoding.ASCII.GetBytes(
                    $"PATCH /{contender}/{id} HTTP/1.1\r\nHost: localhost\r\nContent-Type: {type}\r\nContent-Length: {body.Length}\r\n\r\n"
                ),
                .. body,
            ];
            var (start, length) = (clock.Elapsed, 0);
            await socket.SendAsync(request);
            while (!buffer.AsSpan(0, length).EndsWith("\r\n0\r\n\r\n"u8))
            {
                var read = await socket.ReceiveAsync(buffer.AsMemory(length));
                length +=
                    read > 0 && buffer.AsSpan().StartsWith("HTTP/1.1 200"u8)
                        ? read
                        : throw new InvalidOperationException(
                            $"{contender} answered {Encoding.UTF8.GetString(buffer, 0, length + read)}"
                        );
            }

            if (clock.Elapsed > Turn)
            {
                return times;
            }

            times.Add((clock.Elapsed - start).TotalMilliseconds);
        }
    }
}
