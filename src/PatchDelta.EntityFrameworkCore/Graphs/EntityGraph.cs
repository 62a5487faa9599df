namespace PatchDelta.EntityFrameworkCore.Graphs;

/// <summary>
/// The relatives that a patch has read for itself, by their keys. The tracked entity can lead to more, since a context
/// links all that it tracks.
/// </summary>
internal sealed class EntityGraph
{
    private readonly Dictionary<EntityKey, object> _relatives = [];
    private readonly HashSet<(EntityKey, INavigationBase, EntityKey)> _links = [];

    public EntityGraph(object root, IEntityType type)
    {
        foreach (var link in Link.Walk(root, type))
        {
            _relatives.TryAdd(link.To, link.Target);
            _links.Add(link.Identity);
        }
    }

    public object? Find(EntityKey key) => _relatives.GetValueOrDefault(key);

    public bool Has(Link link) => _links.Contains(link.Identity);

    /// <summary>The links by which another graph of the same entity leaves this one.</summary>
    public List<Link> ExtraLinksOf(object root, IEntityType type) =>
        [.. Link.Walk(root, type, Has).Where(link => !Has(link))];
}
