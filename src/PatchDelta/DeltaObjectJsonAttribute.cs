namespace PatchDelta;

/// <summary>
/// An object, collection, dictionary or <c>JToken</c> that is kept in one JSON column and patched by RFC 7396.
/// </summary>
[AttributeUsage(AttributeTargets.Property)]
public sealed class DeltaObjectJsonAttribute : Attribute;
