using KellermanSoftware.CompareNetObjects;

namespace PatchDelta.Benchmarks;

public class ObjectAgainstObject
{
    private readonly CompareLogic _logic = new(
        new ComparisonConfig { MaxDifferences = 100, CompareStaticProperties = false }
    );
    private readonly Narrow _narrow = new();
    private readonly Narrow _narrowChanged = new()
    {
        FirstName = "Ada",
        Transactions = 95,
        DateOfBirth = new(1979, 12, 8),
    };
    private readonly Wide _wide = new();
    private Wide? _wideChanged;

    [Params("3 of 4", "5 of 20", "20 of 20", "0 of 20")]
    public string Changed { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        var changed = Changed switch
        {
            "5 of 20" => new Wide
            {
                FirstName = "Ada",
                Transactions = 95,
                City = "Bergen",
                Balance = 1,
                LastSeen = DateTime.UnixEpoch,
            },
            "20 of 20" => Wide.AllChanged,
            "0 of 20" => new Wide(),
            _ => null,
        };

        // Through JSON, so that equal strings are not also the same instance.
        _wideChanged = changed is null ? null : JObject.Parse(JObject.FromObject(changed).ToString()).ToObject<Wide>();
        Agreement.Require(
            int.Parse(Changed.Split(' ')[0], null),
            Baseline(),
            Engine().AsChanges(),
            CompareNetObjects().Differences.Select(d => new Change(d.PropertyName, d.Object1, d.Object2))
        );
    }

    [Benchmark(Baseline = true)]
    public List<Change> Baseline() =>
        _wideChanged is null ? HandWritten.Diff(_narrow, _narrowChanged) : HandWritten.Diff(_wide, _wideChanged);

    [Benchmark(Description = "PatchDelta")]
    public List<DeltaObject> Engine() =>
        _wideChanged is null ? _narrow.GetDeltaObjects(_narrowChanged) : _wide.GetDeltaObjects(_wideChanged);

    [Benchmark]
    public ComparisonResult CompareNetObjects() =>
        _wideChanged is null ? _logic.Compare(_narrow, _narrowChanged) : _logic.Compare(_wide, _wideChanged);
}
