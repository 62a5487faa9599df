using System.Reflection;
using System.Text.Json;

namespace PatchDelta.Benchmarks;

/// <summary>Twenty values that convert, against twenty that do not.</summary>
public class BadValues
{
    private readonly Wide _original = new();
    private readonly byte[] _good = JsonSerializer.SerializeToUtf8Bytes(Wide.AllChanged);
    private readonly byte[] _bad = JsonSerializer.SerializeToUtf8Bytes(
        typeof(Wide)
            .GetProperties(BindingFlags.Public | BindingFlags.Instance)
            .ToDictionary(p => p.Name, object (p) => p.PropertyType == typeof(string) ? true : "fifty")
    );

    [GlobalSetup]
    public void Setup() =>
        _ =
            (Good().DeltaObjects.Count, Bad().DeltaObjectsValueConversionFail.Count) == (20, 20)
                ? 0
                : throw new InvalidOperationException("Each body should give twenty results.");

    [Benchmark(Baseline = true)]
    public DeltaGroup Good() => _original.GetDeltaObjects(StrictJson.Parse(_good));

    [Benchmark]
    public DeltaGroup Bad() => _original.GetDeltaObjects(StrictJson.Parse(_bad));
}
