namespace PatchDelta;

/// <summary>
/// Excludes the property from comparisons, so it never produces a delta and clients cannot change it. It is still
/// mapped to its column.
/// </summary>
[AttributeUsage(AttributeTargets.Property)]
public sealed class DeltaObjectIgnoreAttribute : Attribute;
