using System.Diagnostics;

namespace PatchDelta.Benchmarks;

/// <summary>
/// Puts contenders under load in short turns, so that a change in the machine's speed meets them all. A turn lasts until
/// its last request is answered.
/// </summary>
internal static class LoadTurns
{
    public const int Clients = 32;

    private const int Rounds = 30;
    private const int QuickRounds = 4;

    private static readonly TimeSpan Turn = TimeSpan.FromSeconds(0.5);

    /// <summary>Gives a table's row for each contender.</summary>
    /// <param name="port">The app's.</param>
    /// <param name="work">What is sent, and to whom.</param>
    /// <param name="isQuick">Takes few rounds and does not wait for the JIT, which only shows that the run works.</param>
    public static async Task<List<string>> MeasureAsync(int port, LoadWork work, bool isQuick = false)
    {
        var rounds = isQuick ? QuickRounds : Rounds;
        foreach (var contender in isQuick ? [] : work.Contenders)
        {
            await Settling.RunAsync(() => TakeTurnAsync(port, work, contender, 2 * Turn));
        }

        var turns = work.Contenders.ToDictionary(contender => contender, _ => new List<Result>());
        for (var round = 0; round < rounds; round++)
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
                $"{RateOf(results) / RateOf(first):F2} ({ratios[rounds / 4]:F2} to {ratios[rounds * 3 / 4]:F2})";
            rows.Add(
                $"| {work.Name} | {contender} | {RateOf(results):F0} | {ratio} | {times[times.Length * 99 / 100]:F0} ms |"
            );
        }

        return rows;
    }

    private static async Task<Result> TakeTurnAsync(int port, LoadWork work, string contender, TimeSpan length)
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

    private sealed record Result(double[] Times, int Rows, double Seconds);
}

/// <param name="Name">Heads its rows in the table.</param>
/// <param name="Contenders">The others are compared with the first.</param>
/// <param name="Next">The next request for a contender, from the client with this number.</param>
/// <param name="RowsOf">How many rows one request to a contender counts as.</param>
internal sealed record LoadWork(
    string Name,
    string[] Contenders,
    Func<string, int, Request> Next,
    Func<string, int> RowsOf
);
