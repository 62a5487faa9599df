using PatchDelta.EntityFrameworkCore.Graphs;
using PatchDelta.EntityFrameworkCore.Metadata;

namespace PatchDelta.EntityFrameworkCore.Tracking;

/// <summary>
/// The links of a tracked entity that its patch did not read, such as to children that middleware has loaded. The
/// client never saw those, so a setter or an action that rebuilds a collection from its patch must not remove them.
/// </summary>
internal sealed class UnseenLinks
{
    private readonly DbContext _context;
    private readonly HashSet<(EntityKey, INavigationBase, EntityKey)> _identities;
    private readonly List<(Link[] Links, bool WasLoaded)> _collections;

    public UnseenLinks(DbContext context, List<Link> links)
    {
        _context = context;
        _identities = [.. links.Select(link => link.Identity)];
        _collections =
        [
            .. links
                .Where(link => link.Navigation.IsCollection)
                .GroupBy(link => (link.From, link.Navigation))
                .Select(collection => (collection.ToArray(), IsLoaded(collection.First()))),
        ];
    }

    public bool Has(Link link) => _identities.Contains(link.Identity);

    /// <summary>A collection that the app's code has loaded for itself since is its own to change.</summary>
    public void PutBack()
    {
        foreach (var (links, _) in _collections.Where(known => known.WasLoaded == IsLoaded(known.Links[0])))
        {
            var (_, owner, navigation, _) = links[0];
            var held = navigation.TargetsIn(owner).ToHashSet<object>(ReferenceEqualityComparer.Instance);
            foreach (var link in links.Where(link => !held.Contains(link.Target)))
            {
                navigation.GetCollectionAccessor()!.Add(owner, link.Target, forMaterialization: false);
            }
        }
    }

    private bool IsLoaded(Link link) =>
        _context.ChangeTracker.WithoutDetecting(() => _context.Entry(link.Owner).Navigation(link.Navigation).IsLoaded);
}
