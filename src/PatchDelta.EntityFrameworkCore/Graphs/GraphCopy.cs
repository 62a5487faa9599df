using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Model;

namespace PatchDelta.EntityFrameworkCore.Graphs;

/// <summary>Copies the relatives of an entity, so that the app's checks can reach nothing that is saved.</summary>
/// <param name="keeps">Whether a link is copied. Null for all.</param>
internal sealed class GraphCopy(Func<Link, bool>? keeps = null)
{
    private readonly Dictionary<object, object> _copies = new(ReferenceEqualityComparer.Instance);
    private readonly Queue<(object Source, IEntityType Type)> _pending = [];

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

    /// <summary>A copy that shares its values and its owned objects with the entity, but not its relatives.</summary>
    public object WithOwnRelatives(object entity, IEntityType type)
    {
        var copy = _copies[entity] = ObjectCopier.CopyShallowly(entity);
        foreach (var navigation in MappedType.Of(type).Navigations)
        {
            Relink(new EntityKey(entity, type), navigation, entity, copy);
        }

        CopyPending();
        return copy;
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
        if (!_copies.TryGetValue(link.Target, out var copy))
        {
            copy = _copies[link.Target] = Snapshot.Of(link.Target, MappedType.Of(link.TargetType));
            _pending.Enqueue((link.Target, link.TargetType));
        }

        return copy;
    }
}
