using PatchDelta.EntityFrameworkCore.Graphs;

namespace PatchDelta.EntityFrameworkCore.Querying;

/// <summary>
/// The relatives that the endpoint's own loader has had the context track, as with an <c>Include</c>. The checks see
/// those rows, as they are under the lock.
/// </summary>
internal sealed class LoaderRelatives
{
    private readonly HashSet<string> _paths = [];
    private readonly HashSet<EntityKey> _keys = [];

    /// <param name="found">What the loader gave.</param>
    /// <param name="type">Its type.</param>
    /// <param name="isLoaders">Whether the loader has brought an entity into the context.</param>
    public LoaderRelatives(object found, IEntityType type, Func<object, bool> isLoaders)
    {
        _keys.Add(new EntityKey(found, type));
        var prefixes = new Dictionary<object, string>(ReferenceEqualityComparer.Instance) { [found] = "" };
        foreach (var link in Link.Walk(found, type, link => prefixes.ContainsKey(link.Target)))
        {
            var isOnward = !link.LeadsBack && isLoaders(link.Target);
            if (isOnward && prefixes.TryGetValue(link.Owner, out var prefix))
            {
                prefixes.TryAdd(link.Target, $"{prefix}{link.Navigation.Name}.");
                _paths.Add(prefix + link.Navigation.Name);
                _keys.Add(link.To);
            }
        }
    }

    public bool AreAny => _paths.Count > 0;

    public EntityQuery IncludeIn(EntityQuery query) => _paths.Aggregate(query, (rows, path) => rows.Including(path));

    /// <summary>The loader's own <c>Include</c> may have had a filter.</summary>
    public bool Has(Link link) => _keys.Contains(link.To);
}
