namespace PatchDelta;

/// <summary>
/// Sets <see cref="DeltaObject.PropertyAlias"/>, and so the column's name. An alias is never a JSON key.
/// </summary>
/// <param name="alias">The alias.</param>
[AttributeUsage(AttributeTargets.Property)]
public sealed class DeltaObjectAliasAttribute(string alias) : Attribute
{
    /// <summary>The alias.</summary>
    public string Alias { get; } = alias;
}
