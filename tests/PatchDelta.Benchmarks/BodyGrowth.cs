using System.Text;

namespace PatchDelta.Benchmarks;

/// <summary>Bytes to deltas, for a body of one text and for a body of many keys in a free-form member.</summary>
public class BodyGrowth
{
    private readonly Document _original = new(null, null);
    private byte[] _text;
    private byte[] _keys;

    [Params(100, 1000)]
    public int Kilobytes { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        _text = Encoding.UTF8.GetBytes($"{{\"text\":\"{new string('x', Kilobytes * 1000)}\"}}");
        _keys = Encoding.UTF8.GetBytes(
            $"{{\"keys\":{{{string.Join(',', Enumerable.Range(0, Kilobytes * 20).Select(i => $"\"key{i:000000}\":\"{new string('x', 35)}\""))}}}}}"
        );
        _ =
            (Text().DeltaObjects.Count, Keys().DeltaObjects.Count) == (1, 1)
                ? 0
                : throw new InvalidOperationException("Each body should give one delta.");
    }

    [Benchmark]
    public DeltaGroup Text() => _original.GetDeltaObjects(StrictJson.Parse(_text));

    [Benchmark]
    public DeltaGroup Keys() => _original.GetDeltaObjects(StrictJson.Parse(_keys));

    private sealed record Document(string? Text, [property: DeltaObjectJson] JObject? Keys);
}
