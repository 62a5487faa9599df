using System.Text;
using System.Text.Json;
using Microsoft.AspNetCore.OData.Deltas;

namespace PatchDelta.Benchmarks;

/// <summary>Three members of twenty. The peers apply the patch to a copy, which the hand-written comparison then turns into changes.</summary>
public class BytesToDeltas
{
    public static readonly byte[] MergeBody =
        """{"firstName":"Ada","transactions":95,"dateOfBirth":"1979-12-08T00:00:00"}"""u8.ToArray();

    private static readonly byte[] Operations =
        """
        [{"op":"replace","path":"/firstName","value":"Ada"},{"op":"replace","path":"/transactions","value":95},{"op":"replace","path":"/dateOfBirth","value":"1979-12-08T00:00:00"}]
        """u8.ToArray();

    private static readonly Dictionary<string, System.Reflection.PropertyInfo> Properties = typeof(Wide)
        .GetProperties()
        .ToDictionary(p => p.Name, StringComparer.OrdinalIgnoreCase);

    private readonly Wide _original = new();

    [GlobalSetup]
    public void Setup() =>
        Agreement.Require(
            3,
            Baseline(),
            Engine().DeltaObjects.AsChanges(),
            TypedDto(),
            SystemTextJsonPatch(),
            ODataDelta(),
            NewtonsoftJsonPatch()
        );

    [Benchmark(Baseline = true)]
    public List<Change> Baseline() => HandWritten.Diff(_original, HandWritten.Parse(MergeBody));

    [Benchmark(Description = "PatchDelta")]
    public DeltaGroup Engine() => _original.GetDeltaObjects(StrictJson.Parse(MergeBody));

    /// <summary>It builds no tree of the body, and cannot tell a null from a member that was not sent.</summary>
    [Benchmark]
    public List<Change> TypedDto() =>
        HandWritten.Diff(_original, JsonSerializer.Deserialize<WideDto>(MergeBody, JsonSerializerOptions.Web));

    [Benchmark]
    public List<Change> SystemTextJsonPatch()
    {
        var copy = _original with { };
        JsonSerializer
            .Deserialize<Microsoft.AspNetCore.JsonPatch.SystemTextJson.JsonPatchDocument<Wide>>(
                Operations,
                JsonSerializerOptions.Web
            )
            .ApplyTo(copy);
        return HandWritten.Diff(_original, copy);
    }

    /// <summary>Filled from a <see cref="JsonDocument"/>, which is less work than OData's own formatter does.</summary>
    [Benchmark]
    public List<Change> ODataDelta()
    {
        var (copy, delta) = (_original with { }, new Delta<Wide>());
        using var document = JsonDocument.Parse(MergeBody);
        foreach (var member in document.RootElement.EnumerateObject())
        {
            var property = Properties[member.Name];
            delta.TrySetPropertyValue(property.Name, member.Value.Deserialize(property.PropertyType));
        }

        delta.Patch(copy);
        return HandWritten.Diff(_original, copy);
    }

    [Benchmark]
    public List<Change> NewtonsoftJsonPatch()
    {
        var copy = _original with { };
        Newtonsoft
            .Json.JsonConvert.DeserializeObject<Microsoft.AspNetCore.JsonPatch.JsonPatchDocument<Wide>>(
                Encoding.UTF8.GetString(Operations)
            )
            .ApplyTo(copy);
        return HandWritten.Diff(_original, copy);
    }
}
