namespace PatchDelta;

/// <summary>
/// Stores an object, collection, dictionary or <c>JToken</c> as JSON in one column. Patches are merged into it by the
/// rules of JSON Merge Patch (RFC 7396).
/// </summary>
[AttributeUsage(AttributeTargets.Property)]
public sealed class DeltaObjectJsonAttribute : Attribute;
