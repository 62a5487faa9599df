namespace PatchDelta;

/// <summary>Marks an integer property as the row version, which each update checks and increments.</summary>
[AttributeUsage(AttributeTargets.Property)]
public sealed class DeltaObjectVersionAttribute : Attribute;
