namespace PatchDelta;

/// <summary>
/// Sets the property's <see cref="DeltaObject.PropertyAlias"/>, which PatchDelta.Sql uses as the name of its column. It
/// does not change the property's name in JSON.
/// </summary>
/// <param name="alias">The alias.</param>
[AttributeUsage(AttributeTargets.Property)]
public sealed class DeltaObjectAliasAttribute(string alias) : Attribute
{
    /// <summary>The alias.</summary>
    public string Alias { get; } = alias;
}
