using System.Diagnostics;
using System.Text.Json;

namespace PatchDelta.Benchmarks;

/// <summary>The cost of meeting a type, which happens once and so cannot be repeated in a loop.</summary>
internal static class FirstCall
{
    public static void Run()
    {
        var json = StrictJson.Parse(JsonSerializer.SerializeToUtf8Bytes(Wide.AllChanged));
        Time("the first type in the process, 4 properties", new Narrow(), new Narrow { Transactions = 1 }, json);
        Time("the next type, 20 properties", new Wide(), Wide.AllChanged, json);
    }

    private static void Time<T>(string name, T original, T updated, JObject json)
    {
        var start = Stopwatch.GetTimestamp();
        _ = original.GetDeltaObjects(updated);
        var objects = Stopwatch.GetElapsedTime(start);
        _ = original.GetDeltaObjects(json);
        Console.WriteLine(
            $"First call for {name}: {objects.TotalMilliseconds:F0} ms against an object, then {(Stopwatch.GetElapsedTime(start) - objects).TotalMilliseconds:F0} ms against JSON."
        );
    }
}
