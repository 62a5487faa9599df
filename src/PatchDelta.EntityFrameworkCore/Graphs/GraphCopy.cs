using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Model;

namespace PatchDelta.EntityFrameworkCore.Graphs;

/// <summary>Copies the relatives of an entity, so that the app's checks can reach nothing that is saved.</summary>
/// <param name="keeps">Whether a link is copied. Null for all.</param>
internal sealed class GraphCopy(Func<Link, bool>? keeps = null)
{
    private readonly Dictionary<object, object> _copies = new(ReferenceEqualityComparer.Instance);
    private readonly Queue<(object Source, IEntityType Type)> _pending = [];
    private (EntityKey Key, object Copy)? _root;

    /// <summary>A copy of the entity and of all that it leads to.</summary>
    public object Of(object entity, IEntityType type)
    {
        var copy = Snapshot.Of(entity, MappedType.Of(type));
        CopyRelatives(entity, copy, type);
        return copy;
    }

    /// <summary>Has <paramref name="copy"/> lead to copies of what <paramref name="source"/> leads to.</summary>
    public void CopyRelatives(object source, object copy, IEntityType type)
    {
        _copies[source] = copy;
        _pending.Enqueue((source, type));
        CopyPending();
    }

    /// <summary>
    /// Gives a shallow copy of an entity relatives of its own. Where those lead back to its row, they lead to it.
    /// </summary>
    public void UnshareRelatives(object copy, IEntityType type)
    {
        var key = new EntityKey(copy, type);
        _root = key.IsKnown ? (key, copy) : null;
        foreach (var navigation in MappedType.Of(type).Navigations)
        {
            Relink(key, navigation, copy, copy);
        }

        CopyPending();
    }

    private void CopyPending()
    {
        while (_pending.TryDequeue(out var next))
        {
            var type = MappedType.Of(next.Type);
            var from = new EntityKey(next.Source, next.Type);
            var ofCopy = Navigations.On(_copies[next.Source], type);
            foreach (var (source, copy) in Navigations.On(next.Source, type).Zip(ofCopy).ToList())
            {
                Relink(from, source.Navigation, source.Owner, copy.Owner);
            }
        }
    }

    private void Relink(EntityKey from, INavigationBase navigation, object source, object copy)
    {
        var targets = navigation
            .TargetsIn(source)
            .Select(target => new Link(from, source, navigation, target))
            .Where(link => keeps?.Invoke(link) != false)
            .Select(CopyOfTarget);
        var value = navigation.ValueIn(source) switch
        {
            null => null,
            var held when navigation.IsCollection => navigation.NewCollection(held, targets),
            _ => targets.FirstOrDefault(),
        };
        navigation.SetIn(copy, value);
    }

    private object CopyOfTarget(Link link)
    {
        if (_root is var (key, root) && key.Equals(link.To))
        {
            return root;
        }

        if (!_copies.TryGetValue(link.Target, out var copy))
        {
            var type = MappedType.Of(link.TargetType);
            copy = _copies[link.Target] = Snapshot.Of(link.Target, type);
            if (type.HasNavigations)
            {
                _pending.Enqueue((link.Target, link.TargetType));
            }

            if (CopyHistory.IsNew(link.Target))
            {
                // It has no key yet that would tell it from another new child.
                CopyHistory.Derive(copy, link.Target);
            }
        }

        return copy;
    }
}
