using PatchDelta.Model;
using PatchDelta.Writes;

namespace PatchDelta.EntityFrameworkCore.Metadata;

/// <summary>Reads and writes navigations behind the back of lazy loaders, setters and the change tracker.</summary>
internal static class Navigations
{
    /// <summary>Those that lead from the entity, or from an object that it owns, to other entities.</summary>
    public static IEnumerable<(object Owner, INavigationBase Navigation)> On(object entity, MappedType type)
    {
        foreach (var navigation in type.Navigations)
        {
            yield return (entity, navigation);
        }

        foreach (var part in type.Parts.Where(part => part.Inner is { HasNavigations: true }))
        {
            foreach (var inner in part.ObjectsIn(entity).SelectMany(owned => On(owned, part.Inner!)))
            {
                yield return inner;
            }
        }
    }

    /// <summary>The property may load lazily, or wrap what its field holds.</summary>
    public static object? ValueIn(this INavigationBase navigation, object owner) =>
        navigation.FieldInfo is { } field ? field.GetValue(owner) : navigation.PropertyInfo?.GetValue(owner);

    public static IEnumerable<object> TargetsIn(this INavigationBase navigation, object owner)
    {
        var value = navigation.ValueIn(owner);
        var targets = navigation.IsCollection ? value as IEnumerable<object?> : [value];
        return (targets ?? []).OfType<object>();
    }

    public static void SetIn(this INavigationBase navigation, object owner, object? value)
    {
        if (navigation.FieldInfo is { } field)
        {
            field.SetValue(owner, value);
        }
        else if (navigation.PropertyInfo is { CanWrite: true } property)
        {
            property.SetValue(owner, value);
        }
    }

    /// <summary>A new collection for the navigation, of the same type as <paramref name="like"/> if it can be.</summary>
    public static object NewCollection(this INavigationBase navigation, object like, IEnumerable<object> items)
    {
        if (Collection.Of(like.GetType()) is { } known)
        {
            return CollectionProperty.Build(known, [.. items]);
        }

        var accessor = navigation.GetCollectionAccessor()!;
        var collection = accessor.Create();
        foreach (var item in items)
        {
            accessor.AddStandalone(collection, item);
        }

        return collection;
    }

    /// <summary>The target's own type, which may be derived from the navigation's.</summary>
    public static IEntityType TypeOf(this INavigationBase navigation, object target)
    {
        var declared = navigation.TargetEntityType;
        return declared.ClrType == target.GetType()
            ? declared
            : declared.Model.FindRuntimeEntityType(target.GetType()) ?? declared;
    }
}
