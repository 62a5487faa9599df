namespace PatchDelta.AspNetCore.Problems;

internal static class MediaTypes
{
    public const string AcceptPatch = "Accept-Patch";

    public const string MergePatch = "application/merge-patch+json";
    public const string Json = "application/json";
    public const string JsonPatch = "application/json-patch+json";

    /// <summary>The value of <c>Accept-Patch</c>.</summary>
    public const string All = $"{MergePatch}, {Json}, {JsonPatch}";
}
