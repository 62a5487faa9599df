namespace PatchDelta;

/// <summary>An integer row version, which each UPDATE checks and raises by one.</summary>
[AttributeUsage(AttributeTargets.Property)]
public sealed class DeltaObjectVersionAttribute : Attribute;
