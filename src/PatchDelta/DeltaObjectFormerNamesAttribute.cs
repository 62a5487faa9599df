namespace PatchDelta;

/// <summary>Old JSON names of the property that are still accepted.</summary>
/// <param name="names">The old names, matched in any letter case.</param>
[AttributeUsage(AttributeTargets.Property)]
public sealed class DeltaObjectFormerNamesAttribute(params string[] names) : Attribute
{
    /// <summary>The old names.</summary>
    public IReadOnlyList<string> Names { get; } = names;
}
