using System.ComponentModel;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.EntityFrameworkCore.Graphs;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Model;

namespace PatchDelta.EntityFrameworkCore.Tracking;

/// <summary>Makes the object that a context tracks for a new child or entity. It shares nothing with the one that the checks saw.</summary>
internal static class NewChild
{
    /// <summary>It has none of the client's items in its own collections yet.</summary>
    public static object Of(DbContext context, IEntityType type, ChildEdit edit)
    {
        var mapped = MappedType.Of(type);
        var child = Snapshot.Of(edit.Updated, mapped);
        foreach (var navigation in mapped.Navigations)
        {
            navigation.SetIn(child, OwnValue(navigation, child, edit));
        }

        foreach (var owned in edit.Collections.Where(inner => inner.Collection.IsOwned))
        {
            owned.Collection.Property.Set(child, []);
        }

        // EF Core tracks no other object than a proxy where proxies report the changes.
        var needsProxy =
            type.GetChangeTrackingStrategy() != ChangeTrackingStrategy.Snapshot && child is not INotifyPropertyChanged;
        child = needsProxy ? AsProxy(context, mapped, child) : child;
        CopyHistory.Derive(child, edit.Updated);
        return child;
    }

    /// <summary>What its constructor has put there stays. The checks' copy of a row that it refers to does not.</summary>
    private static object? OwnValue(INavigationBase navigation, object child, ChildEdit edit)
    {
        var held = navigation.ValueIn(child);
        if (held is null || !navigation.IsCollection)
        {
            return navigation is INavigation { IsOnDependent: true } ? null : held;
        }

        var isSent = Array.Exists(edit.Collections, inner => inner.Collection.Name == navigation.Name);
        return navigation.NewCollection(held, isSent ? [] : navigation.TargetsIn(child));
    }

    private static object AsProxy(DbContext context, MappedType type, object child)
    {
        var proxy = context.Entry(child).CurrentValues.ToObject();
        foreach (var part in type.OwnedParts)
        {
            ((INavigation)part.Property).SetIn(proxy, part.Get(child));
        }

        return proxy;
    }
}
