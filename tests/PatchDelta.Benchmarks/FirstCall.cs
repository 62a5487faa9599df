using System.Diagnostics;
using System.Globalization;
using System.Net.Http.Headers;

namespace PatchDelta.Benchmarks;

/// <summary>
/// What an app pays once: its start-up and its first requests, through Kestrel on SQLite. Each sample is a fresh
/// process with one contender. The client and the making of the database stay in this one, so they warm nothing there.
/// </summary>
internal static class FirstCall
{
    private const int Processes = 9;
    private const int Requests = 200;

    // The seconds between start-up and the first request.
    private static readonly int[] Pauses = [0, 1];

    public static async Task RunAsync()
    {
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });

        // The client's own first request must not count.
        _ = await SampleAsync(client, FirstCallApp.Baseline, pause: 0);

        // The contenders take turns, so that a slow minute falls on both.
        var samples = new List<Sample>();
        for (var i = 0; i < Processes; i++)
        {
            foreach (var pause in Pauses)
            {
                samples.Add(await SampleAsync(client, FirstCallApp.Baseline, pause));
                samples.Add(await SampleAsync(client, FirstCallApp.PatchDelta, pause));
            }
        }

        if (samples.DistinctBy(sample => sample.FirstAnswer).Count() > 1)
        {
            throw new InvalidOperationException("The contenders disagree.");
        }

        Console.WriteLine($"| Median of {Processes} processes, ms | Start-up | First request | Second | Warm |");
        Console.WriteLine("| --- | --- | --- | --- | --- |");
        foreach (var group in samples.GroupBy(sample => sample.Contender))
        {
            var startUp = Median(group.Select(sample => sample.StartUp));
            var first = Median(group.Select(sample => sample.Times[0]));
            var second = Median(group.Select(sample => sample.Times[1]));
            var warm = Median(group.Select(sample => Median(sample.Times.Skip(Requests / 2))));
            Console.WriteLine($"| {group.Key} | {startUp:F0} | {first:F0} | {second:F1} | {warm:F2} |");
        }
    }

    private static async Task<Sample> SampleAsync(HttpClient client, string contender, int pause)
    {
        var folder = Directory.CreateTempSubdirectory();
        try
        {
            var database = $"Data Source={Path.Combine(folder.FullName, "shop.db")}";
            FirstCallApp.CreateDatabase(database);
            return await SampleAsync(client, contender, pause, database);
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private static async Task<Sample> SampleAsync(HttpClient client, string contender, int pause, string database)
    {
        var command = new ProcessStartInfo(Environment.ProcessPath, ["first-call", contender, database])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
        };
        var start = Stopwatch.GetTimestamp();
        using var app = Process.Start(command);
        try
        {
            var address = await app.StandardOutput.ReadLineAsync()
                ?? throw new InvalidOperationException($"{contender} did not start.");
            var startUp = Stopwatch.GetElapsedTime(start).TotalMilliseconds;
            await Task.Delay(TimeSpan.FromSeconds(pause));

            var answers = new List<(string Body, double Time)>();
            for (var n = 1; n <= Requests; n++)
            {
                answers.Add(await PatchAsync(client, address, n));
            }

            return new Sample(
                $"{contender}, after {pause} s",
                startUp,
                [.. answers.Select(answer => answer.Time)],
                answers[0].Body
            );
        }
        finally
        {
            app.StandardInput.Close();
            await app.WaitForExitAsync();
        }
    }

    private static async Task<(string Body, double Time)> PatchAsync(HttpClient client, string address, int n)
    {
        using var content = new StringContent(
            string.Create(
                CultureInfo.InvariantCulture,
                $$"""{"firstName":"Ada{{n}}","transactions":{{n}},"balance":{{n}}.25}"""
            ),
            new MediaTypeHeaderValue("application/merge-patch+json")
        );
        var start = Stopwatch.GetTimestamp();
        using var response = await client.PatchAsync($"{address}/customers/1", content);
        var time = Stopwatch.GetElapsedTime(start).TotalMilliseconds;
        return (await response.EnsureSuccessStatusCode().Content.ReadAsStringAsync(), time);
    }

    private static double Median(IEnumerable<double> values)
    {
        double[] sorted = [.. values.Order()];
        return sorted[sorted.Length / 2];
    }

    private sealed record Sample(string Contender, double StartUp, double[] Times, string FirstAnswer);
}
