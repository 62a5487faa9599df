namespace PatchDelta;

/// <summary>The property never gives a delta, and no client can write it. It is still a column.</summary>
[AttributeUsage(AttributeTargets.Property)]
public sealed class DeltaObjectIgnoreAttribute : Attribute;
