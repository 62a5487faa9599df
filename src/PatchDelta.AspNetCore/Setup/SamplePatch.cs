using System.IO.Pipelines;
using System.Text.Json;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.Serializers;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>
/// Parses, diffs, hashes and writes an object of the library's own. That loads what compiling its methods does not
/// reach: generic code for the usual value types, both JSON libraries, and the system's cryptography.
/// </summary>
internal static class SamplePatch
{
    public static void Run()
    {
        var contract = new SystemTextContract(JsonSerializerOptions.Web, culture: null);
        var body = StrictJson.Parse("""{"text":"a","count":1,"price":1.5,"isOn":true,"day":"2000-01-01"}"""u8);
        var original = new Sample("", 0, 0, false, default);
        var updated = original.ApplyDeltas(
            new DeltaObjectEngine(contract).GetDeltaObjects(original, body).DeltaObjects
        );

        var hash = new ContentHash();
        hash.Add(contract.EntityOf(typeof(Sample)).Shape, updated);
        _ = hash.Finish();

        var nowhere = PipeWriter.Create(Stream.Null);
        var info = contract.Options.GetTypeInfo(typeof(Sample));
        JsonSerializer.SerializeAsync(nowhere, updated, info).GetAwaiter().GetResult();
        nowhere.Complete();
    }

    private sealed record Sample(string Text, int Count, decimal Price, bool IsOn, DateTime Day);
}
