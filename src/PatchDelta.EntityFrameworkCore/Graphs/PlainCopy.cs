using System.Collections;
using System.Reflection;
using System.Runtime.CompilerServices;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Model;

namespace PatchDelta.EntityFrameworkCore.Graphs;

/// <summary>
/// Copies one object field by field. The copy is no proxy, loads nothing lazily, and has no subscribers. It has its own
/// of each collection that the model does not know, such as a list of domain events.
/// </summary>
internal sealed class PlainCopy
{
    private static readonly ConditionalWeakTable<MappedType, PlainCopy> Cache = [];

    private readonly Type _class;
    private readonly (Func<object, object?> Get, Action<object, object?> Set, bool IsUnmapped)[] _fields;

    private PlainCopy(MappedType type)
    {
        _class = type.Type.ClrType;
        var mapped = type.Type.GetMembers().Concat(type.Navigations).Select(member => member.FieldInfo?.Name).ToList();
        _fields =
        [
            .. Accessors
                .FieldsOf(_class)
                .Where(field => !IsEvent(field) && !LazyLoaders.IsLoader(field))
                .Select(field =>
                    (Accessors.CompileGetter(field), Accessors.CompileSetter(field), !mapped.Contains(field.Name))
                ),
        ];
    }

    public static object Of(object value, MappedType type) =>
        Cache.GetValue(type, static known => new PlainCopy(known)).Copy(value);

    private static bool IsEvent(FieldInfo field) =>
        field.DeclaringType?.GetEvent(field.Name, Accessors.Declared) is not null;

    private static object? Unshared(object? held) =>
        held is ICollection or IReadOnlyCollection<object> ? Collection.Of(held.GetType())?.Copy(held) ?? held : held;

    private object Copy(object value)
    {
        var copy = RuntimeHelpers.GetUninitializedObject(_class);
        foreach (var (get, set, isUnmapped) in _fields)
        {
            set(copy, isUnmapped ? Unshared(get(value)) : get(value));
        }

        return copy;
    }
}
