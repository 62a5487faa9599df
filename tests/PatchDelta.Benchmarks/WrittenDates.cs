namespace PatchDelta.Benchmarks;

/// <summary>Three keys, of which one is a date as people write it. The baseline gives it to <c>DateTime.Parse</c>.</summary>
public class WrittenDates
{
    private readonly Wide _original = new();
    private JObject _json;

    [Params("December 8, 1979", "12/25/1979")]
    public string Date { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        _json = JObject.Parse($$"""{"firstName":"Ada","transactions":95,"dateOfBirth":"{{Date}}"}""");
        Agreement.Require(3, Baseline(), Engine().DeltaObjects.AsChanges());
    }

    [Benchmark(Baseline = true)]
    public List<Change> Baseline() => HandWritten.Diff(_original, _json);

    [Benchmark(Description = "PatchDelta")]
    public DeltaGroup Engine() => _original.GetDeltaObjects(_json);
}
