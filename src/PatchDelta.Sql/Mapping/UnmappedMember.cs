using System.Reflection;
using PatchDelta.Model;

namespace PatchDelta.Sql.Mapping;

/// <summary>
/// A member that has storage but no stored form, or a field that only the serializer sees. The table may have a column
/// of its name all the same.
/// </summary>
internal sealed class UnmappedMember
{
    private readonly Action<object, object?> _set;

    public UnmappedMember(MemberPath path, string column)
    {
        Path = path;
        Name = path.Name;
        OwnName = path.Last.Name;
        Type = path.Last.Type;
        Column = column;
        Get = path.Last.Get;
        _set = path.Last.Restore;
    }

    public UnmappedMember(FieldInfo field, string column)
    {
        Name = OwnName = field.Name;
        Type = field.FieldType;
        Column = column;
        Get = field.GetValue;
        _set = field.SetValue;
    }

    /// <summary>For a property that is not public.</summary>
    public UnmappedMember(PropertyInfo property, string column)
    {
        Name = OwnName = property.Name;
        Type = property.PropertyType;
        Column = column;
        Get = property.GetValue;
        _set = property.SetValue;
    }

    /// <summary>Null for what only the serializer sees.</summary>
    public MemberPath? Path { get; }

    public string Name { get; }

    /// <summary>Its name in the object that holds it.</summary>
    public string OwnName { get; }

    public Type Type { get; }

    public Type ValueType => Nullable.GetUnderlyingType(Type) ?? Type;

    public bool CanHoldNull => !Type.IsValueType || Type != ValueType;

    /// <summary>The database sets it, so no patch does.</summary>
    public bool IsGenerated { get; init; }

    /// <summary>The name that its column would have.</summary>
    public string Column { get; }

    /// <summary>Reads it from the object that holds it.</summary>
    public Func<object, object?> Get { get; }

    public void Set(object owner, object? value) => _set(owner, value);
}
