namespace PatchDelta;

/// <summary>
/// Ignores a change to the property if the new value is null or the default value of the property's type. On a class,
/// it applies to every property.
/// </summary>
[AttributeUsage(AttributeTargets.Property | AttributeTargets.Class)]
public sealed class DeltaObjectIgnoreOnDefaultAttribute : Attribute;
