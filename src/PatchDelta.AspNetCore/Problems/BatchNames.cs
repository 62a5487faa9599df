namespace PatchDelta.AspNetCore.Problems;

/// <summary>The members of a batch and of its answer, whatever the app's naming policy.</summary>
internal static class BatchNames
{
    public const string Items = "items";
    public const string Key = "key";
    public const string IfMatch = "ifMatch";
    public const string Patch = "patch";
    public const string ETag = "etag";
    public const string Entity = "entity";
}
