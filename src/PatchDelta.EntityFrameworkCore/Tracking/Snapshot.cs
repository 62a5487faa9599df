using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.CompilerServices;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.EntityFrameworkCore.Tracking;

/// <summary>
/// Copies a tracked entity for the checks, which must never see a client's values on an object that the app's own
/// queries would find. The copy is no proxy, and has no subscribers.
/// </summary>
internal static class Snapshot
{
    private static readonly ConcurrentDictionary<Type, Func<object, object>> PlainCopiers = new();

    public static object Of(object entity, IEntityType type, EntityShape shape, StorageModel storage)
    {
        var copy = AppCopy.Of(shape, storage, PlainCopy(entity, type));

        // Such as the list behind IReadOnlyList<Line> Lines => _lines, which no shape reaches.
        foreach (var part in MappedType.Of(type).Parts.Where(part => part.Member is not { HasStorage: true }))
        {
            Unshare(part, copy);
        }

        return copy;
    }

    private static object PlainCopy(object value, ITypeBase type) =>
        PlainCopiers.GetOrAdd(type.ClrType, CopierOf)(value);

    /// <summary>Gives <paramref name="owner"/> a copy of its own of what the part's field holds.</summary>
    private static void Unshare(MappedPart part, object owner)
    {
        if (part.Property.FieldInfo is not { } field || part.Get(owner) is not { } held)
        {
            return;
        }

        var isList = part.IsCollection || part.Property is IProperty { IsPrimitiveCollection: true };
        if (isList && Collection.Of(held.GetType()) is { } collection)
        {
            field.SetValue(
                owner,
                collection.Build(
                    collection.Entries(held).ConvertAll(entry => (entry.Key, CopyOf(entry.Item, part.Inner)))
                )
            );
        }
        else if (!isList)
        {
            field.SetValue(owner, CopyOf(held, part.Inner));
        }
    }

    private static object? CopyOf(object? value, MappedType? type)
    {
        if (value is null || type is null)
        {
            return value;
        }

        var copy = PlainCopy(value, type.Type);
        Lineage.Derive(copy, value);
        Array.ForEach(type.Parts, part => Unshare(part, copy));
        return copy;
    }

    private static Func<object, object> CopierOf(Type type)
    {
        var fields = new List<FieldInfo>();
        for (var owner = type; owner is not null; owner = owner.BaseType)
        {
            fields.AddRange(owner.GetFields(Accessors.Declared).Where(field => !IsEvent(field)));
        }

        var accessors = fields.ConvertAll(field =>
            (Get: Accessors.CompileGetter(field), Set: Accessors.CompileSetter(field))
        );
        return entity =>
        {
            var copy = RuntimeHelpers.GetUninitializedObject(type);
            foreach (var (get, set) in accessors)
            {
                set(copy, get(entity));
            }

            return copy;
        };
    }

    private static bool IsEvent(FieldInfo field) =>
        field.DeclaringType?.GetEvent(field.Name, Accessors.Declared) is not null;
}
