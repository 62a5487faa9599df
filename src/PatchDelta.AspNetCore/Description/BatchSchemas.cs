using System.Text.Json.Nodes;
using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Setup;

namespace PatchDelta.AspNetCore.Description;

/// <summary>The body of a batch, around what a single patch accepts.</summary>
internal static class BatchSchemas
{
    /// <param name="plan">The endpoint's.</param>
    /// <param name="keys">What each item gives of the key.</param>
    /// <param name="merge">A merge patch.</param>
    /// <param name="operations">A JSON Patch.</param>
    public static BodyDescription Describe(
        PatchPlan plan,
        ItemKey[] keys,
        BodyDescription merge,
        ValueSchema operations
    )
    {
        var key = KeyOf(plan, keys);
        var item = new ValueSchema("object")
        {
            Name = merge.Schema.Name + "BatchItem",
            Properties =
            [
                (BatchNames.Key, key),
                (
                    BatchNames.IfMatch,
                    new("string") { Description = "The ETag of the entity as you read it, with its quotes." }
                ),
                (BatchNames.Patch, new(null) { Choices = [merge.Schema, operations] }),
            ],
            Required = plan.RequiresIfMatch
                ? [BatchNames.Key, BatchNames.IfMatch, BatchNames.Patch]
                : [BatchNames.Key, BatchNames.Patch],
        };
        var batch = new ValueSchema("object")
        {
            Name = merge.Schema.Name + "Batch",
            Description = "All items are saved, or none.",
            Properties =
            [
                (BatchNames.Items, new("array") { Items = item, Length = (null, plan.Options.MaxBatchItems) }),
            ],
            Required = [BatchNames.Items],
        };
        return new BodyDescription(MediaTypes.Json, batch, ExampleOf(plan, key, merge.Example!));
    }

    private static ValueSchema KeyOf(PatchPlan plan, ItemKey[] keys) =>
        keys is [var only]
            ? SchemaOf(only)
            : new("object")
            {
                Name = SchemaNames.Of(plan.Entity.Shape.Type) + "Key",
                Properties = [.. keys.Select(key => (key.Name, SchemaOf(key)))],
                Required = [.. keys.Select(key => key.Name)],
            };

    private static ValueSchema SchemaOf(ItemKey key) =>
        key.Shape is { } shape ? PatchSchemas.OfScalar(shape) : new(null);

    private static JsonObject ExampleOf(PatchPlan plan, ValueSchema key, JsonNode patch)
    {
        var item = new JsonObject { [BatchNames.Key] = ExampleOf(key) };
        if (plan.RequiresIfMatch)
        {
            item[BatchNames.IfMatch] = "*";
        }

        item[BatchNames.Patch] = patch;
        return new JsonObject { [BatchNames.Items] = new JsonArray(item) };
    }

    private static JsonNode ExampleOf(ValueSchema key) =>
        key switch
        {
            { Properties: { } parts } => new JsonObject(
                parts.Select(part => KeyValuePair.Create(part.Name, (JsonNode?)ExampleOf(part.Schema)))
            ),
            { Values: [var first, ..] } => first.DeepClone(),
            { Format: "uuid" } => Guid.Empty.ToString(),
            { Format: "date" or "date-time" } => "2024-03-05",
            { Type: "string" } => "1",
            _ => 1,
        };
}
