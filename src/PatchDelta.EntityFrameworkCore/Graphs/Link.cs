using PatchDelta.EntityFrameworkCore.Metadata;

namespace PatchDelta.EntityFrameworkCore.Graphs;

/// <summary>One entity that a navigation of another leads to.</summary>
/// <param name="From">The entity that it leads from.</param>
/// <param name="Owner">The object that has the navigation: that entity, or one that it owns.</param>
/// <param name="Navigation">The navigation.</param>
/// <param name="Target">The entity that it leads to.</param>
internal sealed record Link(EntityKey From, object Owner, INavigationBase Navigation, object Target)
{
    public IEntityType TargetType => Navigation.TypeOf(Target);

    public EntityKey To => new(Target, TargetType);

    /// <summary>It is the inverse of the navigation by which its owner was reached.</summary>
    public bool LeadsBack { get; private init; }

    /// <summary>The links of an entity, and of each entity that those lead to, nearest first.</summary>
    /// <param name="root">The entity.</param>
    /// <param name="type">Its type.</param>
    /// <param name="follows">Whether to go on from a link's target. Null for always.</param>
    public static IEnumerable<Link> Walk(object root, IEntityType type, Func<Link, bool>? follows = null)
    {
        var seen = new HashSet<object>(ReferenceEqualityComparer.Instance) { root };
        var pending = new Queue<(object Entity, IEntityType Type, INavigationBase? Back)>([(root, type, null)]);
        while (pending.TryDequeue(out var from))
        {
            foreach (var link in Of(from.Entity, from.Type, from.Back))
            {
                yield return link;
                if (
                    follows?.Invoke(link) != false
                    && MappedType.Of(link.TargetType).HasNavigations
                    && seen.Add(link.Target)
                )
                {
                    pending.Enqueue((link.Target, link.TargetType, link.Navigation.Inverse));
                }
            }
        }
    }

    /// <summary>The entity's own links.</summary>
    public static IEnumerable<Link> Of(object entity, IEntityType type, INavigationBase? back = null)
    {
        EntityKey? from = null;
        foreach (var (owner, navigation) in Navigations.On(entity, MappedType.Of(type)))
        {
            foreach (var target in navigation.TargetsIn(owner))
            {
                from ??= new EntityKey(entity, type);
                yield return new Link(from.Value, owner, navigation, target) { LeadsBack = navigation == back };
            }
        }
    }

    /// <summary>The same for the links of two graphs that were read apart.</summary>
    public (EntityKey From, INavigationBase Navigation, EntityKey To) Identity => (From, Navigation, To);
}
