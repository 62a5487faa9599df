using System.Diagnostics;

namespace PatchDelta.Benchmarks;

/// <summary>
/// Ratios, measured so that a shared machine cannot bend them. BenchmarkDotNet runs one contender after
/// the other, and a virtual machine's speed can change by half in between; here the two take turns of a few milliseconds.
/// </summary>
internal static class PairedRun
{
    private const int Turns = 1001;
    private const int WarmUpSeconds = 3;

    // One request on a large document takes as long as several turns of the others.
    private const int DocumentTurns = 201;

    private static readonly Dictionary<string, Func<Task>> Pairs = new()
    {
        ["Objects, 3 of 4"] = () => Objects("3 of 4"),
        ["Objects, 5 of 20"] = () => Objects("5 of 20"),
        ["Objects, 20 of 20"] = () => Objects("20 of 20"),
        ["Objects, 0 of 20"] = () => Objects("0 of 20"),
        ["JObject, 3 keys, by StrictJson"] = () => Json(3, "StrictJson"),
        ["JObject, 20 keys, by StrictJson"] = () => Json(20, "StrictJson"),
        ["JObject, 3 keys, by JObject.Parse"] = () => Json(3, "JObject"),
        ["JObject, 20 keys, by JObject.Parse"] = () => Json(20, "JObject"),
        ["JObject, 3 keys, with December 8, 1979"] = () => Date("December 8, 1979"),
        ["JObject, 3 keys, with 12/25/1979"] = () => Date("12/25/1979"),
        ["Bytes to deltas"] = () => Compare(new BytesToDeltas(), b => b.Setup(), b => b.Baseline(), b => b.Engine()),
        ["Bytes to deltas, against a typed DTO"] = () =>
            Compare(new BytesToDeltas(), b => b.Setup(), b => b.TypedDto(), b => b.Engine()),
        ["Bad values against good"] = () => Compare(new BadValues(), b => b.Setup(), b => b.Good(), b => b.Bad()),
        ["200 properties against ten times 20, objects"] = () =>
            Growth(n => new PropertyGrowth { Properties = 20 * n }, b => b.Setup(), b => b.Objects()),
        ["200 properties against ten times 20, bytes"] = () =>
            Growth(n => new PropertyGrowth { Properties = 20 * n }, b => b.Setup(), b => b.Bytes()),
        ["1 MB against ten times 100 KB, one text"] = () =>
            Growth(n => new BodyGrowth { Kilobytes = 100 * n }, b => b.Setup(), b => b.Text()),
        ["1 MB against ten times 100 KB, many keys"] = () =>
            Growth(n => new BodyGrowth { Kilobytes = 100 * n }, b => b.Setup(), b => b.Keys()),
        ["2,000 items against ten times 200, JSON Patch"] = () => Items(b => b.JsonPatch()),
        ["2,000 items against ten times 200, merge patch"] = () => Items(b => b.MergePatch()),
        ["Depth 30 against depth 3, JSON Patch"] = () => Depth(b => b.JsonPatch()),
        ["Depth 30 against depth 3, merge patch"] = () => Depth(b => b.MergePatch()),
        ["Whole request"] = () => RequestAsync("baseline", "patchdelta"),
        ["Whole request, DTO"] = () => RequestAsync("baseline", "patchdelta-dto"),
        ["Whole request, controller"] = () =>
            RequestAsync(CustomersController.ByHand, CustomersController.ByPatchDelta),
        ["Whole request, EF Core against locked EF Core"] = () => RequestAsync("ef-locked", "patchdelta-ef"),
        ["Whole request, EF Core against usual EF Core"] = () => RequestAsync("ef-usual", "patchdelta-ef"),
    };

    /// <summary>Each pair gets a process of its own, so that the JIT's profile of one does not shape the code of the next.</summary>
    public static async Task RunAllAsync()
    {
        Console.WriteLine(
            "| Pair | Ratio of all turns | Median (quartiles) | Ratio of bytes |\n| --- | --- | --- | --- |"
        );
        foreach (var name in Pairs.Keys)
        {
            using var child = Process.Start(Environment.ProcessPath, ["paired", name]);
            await child.WaitForExitAsync();
            _ = child.ExitCode == 0 ? 0 : throw new InvalidOperationException($"'{name}' failed.");
        }
    }

    public static Task RunAsync(string name)
    {
        Console.Write($"| {name} | ");
        return Pairs[name]();
    }

    private static Task Objects(string changed) =>
        Compare(new ObjectAgainstObject { Changed = changed }, b => b.Setup(), b => b.Baseline(), b => b.Engine());

    private static Task Json(int keys, string parser) =>
        Compare(
            new ObjectAgainstJObject { Keys = keys, ParsedBy = parser },
            b => b.Setup(),
            b => b.Baseline(),
            b => b.Engine()
        );

    private static Task Date(string text) =>
        Compare(new WrittenDates { Date = text }, b => b.Setup(), b => b.Baseline(), b => b.Engine());

    private static Task Items(Func<DocumentGrowth, object> run) =>
        Growth(n => new DocumentGrowth { Items = 200 * n, Depth = 3 }, b => b.Setup(), run, DocumentTurns);

    private static Task Depth(Func<DocumentGrowth, object> run) =>
        Compare(
            new DocumentGrowth[]
            {
                new() { Items = 2000, Depth = 3 },
                new() { Items = 2000, Depth = 30 },
            },
            both => Array.ForEach(both, b => b.Setup()),
            both => run(both[0]),
            both => run(both[1]),
            turnCount: DocumentTurns
        );

    private static Task Growth<T>(Func<int, T> create, Action<T> setUp, Func<T, object> run, int turnCount = Turns) =>
        Compare(
            new[] { create(1), create(10) },
            both => Array.ForEach(both, setUp),
            both => Enumerable.Range(0, 10).Count(_ => run(both[0]) is not null),
            both => run(both[1]),
            turnCount: turnCount
        );

    private static async Task RequestAsync(string baseline, string contender)
    {
        var request = new WholeRequest();
        await request.SetupAsync();
        await Settling.RepeatAsync(() => request.NextAsync(baseline));
        await Settling.RepeatAsync(() => request.NextAsync(contender));
        await Compare(request, _ => { }, r => r.NextAsync(baseline).Result, r => r.NextAsync(contender).Result);
        await request.CleanUpAsync();
    }

    private static Task Compare<T>(
        T subject,
        Action<T> setUp,
        Func<T, object> first,
        Func<T, object> second,
        int turnCount = Turns
    )
    {
        setUp(subject);
        var calls = 1;
        for (var clock = Stopwatch.StartNew(); clock.Elapsed.TotalSeconds < WarmUpSeconds; )
        {
            calls *= Time(first) + Time(second) < Stopwatch.Frequency / 200 ? 2 : 1;
        }

        (double First, double Second)[] turns =
        [
            .. Enumerable.Range(0, turnCount).Select(_ => (Time(first), Time(second))),
        ];
        double[] ratios = [.. turns.Select(t => t.Second / t.First).Order()];
        Console.WriteLine(
            $"{turns.Sum(t => t.Second) / turns.Sum(t => t.First):F2} | {ratios[turnCount / 2]:F2} ({ratios[turnCount / 4]:F2} to {ratios[turnCount * 3 / 4]:F2}) | {Bytes(second) / Bytes(first):F2} |"
        );
        return Task.CompletedTask;

        double Bytes(Func<T, object> work)
        {
            var before = GC.GetTotalAllocatedBytes(precise: true);
            _ = Time(work);
            return GC.GetTotalAllocatedBytes(precise: true) - before;
        }

        double Time(Func<T, object> work)
        {
            var start = Stopwatch.GetTimestamp();
            for (var i = 0; i < calls; i++)
            {
                GC.KeepAlive(work(subject));
            }

            return Stopwatch.GetTimestamp() - start;
        }
    }
}
