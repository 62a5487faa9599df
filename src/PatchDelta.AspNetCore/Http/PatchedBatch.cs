using System.Text.Json.Serialization;
using PatchDelta.AspNetCore.Problems;

namespace PatchDelta.AspNetCore.Http;

/// <summary>Describes what <see cref="BatchResponse"/> writes, for whatever reads an endpoint's metadata.</summary>
internal sealed class PatchedBatch<T>
    where T : class
{
    [JsonPropertyName(BatchNames.Items), Newtonsoft.Json.JsonProperty(BatchNames.Items)]
    public required PatchedItem<T>[] Items { get; init; }
}

internal sealed class PatchedItem<T>
    where T : class
{
    [JsonPropertyName(BatchNames.ETag), Newtonsoft.Json.JsonProperty(BatchNames.ETag)]
    public required string? ETag { get; init; }

    [JsonPropertyName(BatchNames.Entity), Newtonsoft.Json.JsonProperty(BatchNames.Entity)]
    public required T Entity { get; init; }
}
