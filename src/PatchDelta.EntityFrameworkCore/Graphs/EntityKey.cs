namespace PatchDelta.EntityFrameworkCore.Graphs;

/// <summary>Which row an object stands for. Objects whose key is a shadow property cannot be told apart.</summary>
internal readonly struct EntityKey(object entity, IEntityType type) : IEquatable<EntityKey>
{
    private readonly IKey? _key = type.FindPrimaryKey();
    private readonly object?[] _values = ValuesOf(entity, type.FindPrimaryKey()?.Properties ?? []);

    public bool IsKnown => !_values.Contains(null);

    /// <summary>Null for each shadow property.</summary>
    public static object?[] ValuesOf(object owner, IReadOnlyList<IProperty> properties)
    {
        var values = new object?[properties.Count];
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = properties[i].IsShadowProperty() ? null : properties[i].GetGetter().GetClrValue(owner);
        }

        return values;
    }

    public static bool AreSame(IReadOnlyList<IProperty> properties, object?[] a, object?[] b)
    {
        for (var i = 0; i < properties.Count; i++)
        {
            if (!properties[i].GetKeyValueComparer().Equals(a[i], b[i]))
            {
                return false;
            }
        }

        return true;
    }

    public bool Equals(EntityKey other) =>
        _key == other._key && AreSame(_key?.Properties ?? [], _values, other._values);

    public override bool Equals(object? obj) => obj is EntityKey other && Equals(other);

    public override int GetHashCode()
    {
        var hash = new HashCode();
        foreach (var (property, value) in (_key?.Properties ?? []).Zip(_values))
        {
            hash.Add(value is null ? 0 : property.GetKeyValueComparer().GetHashCode(value));
        }

        return hash.ToHashCode();
    }
}
