using System.Text.Json;

namespace PatchDelta.Benchmarks;

public class ObjectAgainstJObject
{
    private readonly Wide _original = new();
    private JObject _json;

    [Params(3, 20)]
    public int Keys { get; set; }

    /// <summary><c>JObject.Parse</c> has already made dates and doubles, which leaves the baseline less to do.</summary>
    [Params("StrictJson", "JObject")]
    public string ParsedBy { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        var body =
            Keys == 3
                ? BytesToDeltas.MergeBody
                : JsonSerializer.SerializeToUtf8Bytes(Wide.AllChanged, JsonSerializerOptions.Web);
        _json =
            ParsedBy == "JObject" ? JObject.Parse(System.Text.Encoding.UTF8.GetString(body)) : StrictJson.Parse(body);
        Agreement.Require(Keys, Baseline(), Engine().DeltaObjects.AsChanges());
    }

    [Benchmark(Baseline = true)]
    public List<Change> Baseline() => HandWritten.Diff(_original, _json);

    [Benchmark(Description = "PatchDelta")]
    public DeltaGroup Engine() => _original.GetDeltaObjects(_json);
}
