using System.Text.Json;

namespace PatchDelta.Benchmarks;

public class ObjectAgainstJObject
{
    private readonly Wide _original = new();
    private JObject _json;

    [Params(3, 20)]
    public int Keys { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        _json = StrictJson.Parse(Keys == 3 ? BytesToDeltas.MergeBody : JsonSerializer.SerializeToUtf8Bytes(Wide.AllChanged, JsonSerializerOptions.Web));
        Agreement.Require(Keys, Baseline(), Engine().DeltaObjects.AsChanges());
    }

    [Benchmark(Baseline = true)]
    public List<Change> Baseline() => HandWritten.Diff(_original, _json);

    [Benchmark(Description = "PatchDelta")]
    public DeltaGroup Engine() => _original.GetDeltaObjects(_json);
}
