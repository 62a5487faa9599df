using System.Collections;
using System.Collections.Concurrent;
using System.Reflection;
using PatchDelta.Values;

namespace PatchDelta.Model;

/// <summary>
/// A type's public, readable, non-indexed instance properties, base class first. Worked out once per type.
/// </summary>
internal sealed class TypeModel
{
    private static readonly ConcurrentDictionary<Type, TypeModel> Cache = new();

    private readonly Dictionary<string, Member> _byName;

    private TypeModel(Type type)
    {
        Type = type;
        Members = [.. PropertiesOf(type).Select((property, index) => new Member(type, property, index))];
        _byName = Members.ToDictionary(m => m.Name, StringComparer.Ordinal);
    }

    public Type Type { get; }

    public Member[] Members { get; }

    /// <summary>A setter has a body, so setting a member may do more than that.</summary>
    public bool HasSetterLogic => Members.Any(m => m.HasSetterLogic);

    public ObjectCopier Copier => field ??= new ObjectCopier(this);

    public ObjectFactory Factory => field ??= new ObjectFactory(this);

    public static TypeModel Of(Type type) =>
        Cache.GetOrAdd(Nullable.GetUnderlyingType(type) ?? type, static t => new TypeModel(t));

    public static bool IsFrameworkType(Type type)
    {
        var name = type.Namespace ?? "";
        return name == "System" || name.StartsWith("System.", StringComparison.Ordinal);
    }

    /// <summary>Compiles now what would be compiled on first use. It runs none of the type's own code.</summary>
    public void Prepare()
    {
        foreach (var member in Members)
        {
            member.Prepare();
        }

        _ = Copier;
        _ = Factory;
    }

    public Member? Find(string name) => _byName.TryGetValue(name, out var member) ? member : null;

    private static List<PropertyInfo> PropertiesOf(Type type)
    {
        var properties = new List<PropertyInfo>();
        if (Scalars.Supports(type))
        {
            return properties;
        }

        // A collection's Count and Capacity are not data.
        foreach (var declaring in WithBaseTypes(type).Where(t => !IsFrameworkCollection(t)))
        {
            var declared = declaring.GetProperties(
                BindingFlags.Instance | BindingFlags.Public | BindingFlags.DeclaredOnly
            );
            foreach (var property in declared.Where(IsReadable).OrderBy(p => p.MetadataToken))
            {
                // An override, or a property that hides another, takes that one's place.
                var hidden = properties.FindIndex(p => p.Name == property.Name);
                if (hidden >= 0)
                {
                    properties[hidden] = property;
                }
                else
                {
                    properties.Add(property);
                }
            }
        }

        return properties;
    }

    private static bool IsFrameworkCollection(Type type) =>
        type.IsArray || (IsFrameworkType(type) && typeof(IEnumerable).IsAssignableFrom(type));

    /// <summary>The type and all that it inherits from, most basic first.</summary>
    private static IEnumerable<Type> WithBaseTypes(Type type)
    {
        if (type.IsInterface)
        {
            return type.GetInterfaces().OrderBy(i => i.GetInterfaces().Length).Append(type);
        }

        return type.BaseType is { } parent ? WithBaseTypes(parent).Append(type) : [type];
    }

    private static bool IsReadable(PropertyInfo property)
    {
        var hasPublicGetter = property.GetMethod is { IsPublic: true };
        var isIndexer = property.GetIndexParameters().Length > 0;
        return hasPublicGetter && !isIndexer && CanBeBoxed(property.PropertyType);
    }

    private static bool CanBeBoxed(Type type)
    {
        var isRefStruct = type.CustomAttributes.Any(a => a.AttributeType.Name == "IsByRefLikeAttribute");
        return !isRefStruct && !type.IsByRef && !type.IsPointer;
    }
}
