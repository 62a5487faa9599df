namespace PatchDelta;

/// <summary>
/// No delta when the new value is null or the default of the property's type. On a class, it covers every property.
/// </summary>
[AttributeUsage(AttributeTargets.Property | AttributeTargets.Class)]
public sealed class DeltaObjectIgnoreOnDefaultAttribute : Attribute;
