using PatchDelta.AspNetCore.Entities;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.EntityFrameworkCore.Graphs;

/// <summary>
/// Copies an entity with all that it owns, so that nothing which can change in place is shared. Its navigations still
/// lead to the same relatives, until <see cref="GraphCopy"/> gives it its own.
/// </summary>
internal static class Snapshot
{
    /// <summary>For the patched entity, whose copy the engine must be able to trace to it.</summary>
    public static object Of(object entity, MappedType type, EntityShape shape, StorageModel storage)
    {
        var copy = HandlerCopy.Of(shape, storage, PlainCopy.Of(entity, type), []);

        // Such as the list behind IReadOnlyList<Line> Lines => _lines, which no shape reaches.
        Unshare(type, entity, copy);
        return copy;
    }

    public static object Of(object value, MappedType type)
    {
        var copy = PlainCopy.Of(value, type);
        Unshare(type, value, copy);
        return copy;
    }

    private static void Unshare(MappedType type, object source, object copy)
    {
        foreach (var part in type.MutableParts)
        {
            if (part.Property.FieldInfo is not { } field || part.Get(copy) is not { } held)
            {
                continue;
            }

            var original = part.Get(source);
            if (part.Inner is not null)
            {
                field.SetValue(copy, OwnObjects(part, original, held, copy));
            }
            else if (ReferenceEquals(original, held))
            {
                field.SetValue(copy, part.CopyColumn(held));
            }
        }
    }

    private static object OwnObjects(MappedPart part, object? original, object held, object owner)
    {
        if (!part.IsCollection)
        {
            return OwnObject(part, original, held, owner);
        }

        var items = MappedPart.ItemsOf(held);
        var own = MappedPart
            .ItemsOf(original)
            .Zip(items, (source, item) => item is null ? null : OwnObject(part, source, item, owner))
            .ToList();
        var sharesNothing = !ReferenceEquals(original, held) && own.SequenceEqual(items, ByReference.Comparer!);
        return sharesNothing || Collection.Of(held.GetType()) is not { } collection
            ? held
            : collection.Build(own.Select(item => ((object?)null, item)));
    }

    /// <summary>Where the engine has copied the object already, only what it has left shared is copied.</summary>
    private static object OwnObject(MappedPart part, object? original, object held, object owner)
    {
        var type = part.Inner!;
        var own = held;

        // The engine's copy of a proxy is a proxy too, and its copy of a lazy loader still loads.
        if (ReferenceEquals(original, held) || type.HasNavigations || held.GetType() != type.Type.ClrType)
        {
            own = PlainCopy.Of(held, type);
            CopyHistory.Derive(own, held);
        }

        Unshare(type, original ?? held, own);
        (part.Property as INavigation)?.Inverse?.SetIn(own, owner);
        return own;
    }
}
