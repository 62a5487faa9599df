namespace PatchDelta;

/// <summary>Keeps the property's values out of the audit trail and PatchDelta's logs.</summary>
[AttributeUsage(AttributeTargets.Property)]
public sealed class DeltaObjectSensitiveAttribute : Attribute;
