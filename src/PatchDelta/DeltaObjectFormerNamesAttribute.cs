namespace PatchDelta;

/// <summary>Lists earlier JSON names of the property, which clients can still send.</summary>
/// <param name="names">The earlier names. Case is ignored.</param>
[AttributeUsage(AttributeTargets.Property)]
public sealed class DeltaObjectFormerNamesAttribute(params string[] names) : Attribute
{
    /// <summary>The earlier names.</summary>
    public IReadOnlyList<string> Names { get; } = names;
}
