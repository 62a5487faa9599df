namespace PatchDelta;

/// <summary>The property's values never reach the audit trail or a log.</summary>
[AttributeUsage(AttributeTargets.Property)]
public sealed class DeltaObjectSensitiveAttribute : Attribute;
