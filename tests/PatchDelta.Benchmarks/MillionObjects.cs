namespace PatchDelta.Benchmarks;

/// <summary>A million pairs, each with one change.</summary>
public class MillionObjects
{
    private const int Count = 1_000_000;

    private Func<int> _run;

    [Params(4, 20)]
    public int Properties { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        _run = Properties == 4 ? Over(i => new Narrow { Transactions = i }) : Over(i => new Wide { Transactions = i });
        _ = Engine() == Count ? 0 : throw new InvalidOperationException("Each pair should have one change.");
    }

    [Benchmark(Description = "PatchDelta")]
    public int Engine() => _run();

    private static Func<int> Over<T>(Func<int, T> create)
    {
        T[] objects = [.. Enumerable.Range(0, Count + 1).Select(create)];
        return () => Enumerable.Range(0, Count).Sum(i => objects[i].GetDeltaObjects(objects[i + 1]).Count);
    }
}
