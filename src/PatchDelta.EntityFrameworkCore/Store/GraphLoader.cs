using PatchDelta.EntityFrameworkCore.Graphs;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.EntityFrameworkCore.Querying;
using PatchDelta.EntityFrameworkCore.Tracking;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>
/// Gives each entity that a patch has locked and loaded a graph of its own. That is a copy of the tracked one, unless
/// the context may have linked other entities to it: then the relatives are read once more, untracked.
/// </summary>
/// <param name="session">Tracks the entities.</param>
/// <param name="query">What found them, less the condition on their keys.</param>
/// <param name="earlier">What the context tracked before.</param>
/// <param name="ofLoader">What the endpoint's loader has loaded, if it has one.</param>
internal sealed class GraphLoader(
    TrackingSession session,
    EntityQuery query,
    EarlierEntities earlier,
    LoaderRelatives? ofLoader
)
{
    private readonly ContextStore _store = session.Store;
    private readonly GraphReader _reader = new(session, query);

    public async Task<TrackedEntity[]> LoadAsync(object[] tracked)
    {
        // With no navigations and nothing of the app's in the context, there is nothing to keep apart.
        if (
            !earlier.AreAny
            && Array.TrueForAll(tracked, entity => !MappedType.Of(session.TypeOf(entity)).HasNavigations)
        )
        {
            return Array.ConvertAll(tracked, entity => Track(entity, entity));
        }

        earlier.Stale.Relink();
        var items = tracked.ToHashSet(ReferenceEqualityComparer.Instance);
        var entities = new TrackedEntity[tracked.Length];
        var mixed = Enumerable.Range(0, tracked.Length).Where(i => MayLeadToOthers(tracked[i], items)).ToArray();
        var apart = await ReadApartAsync(Array.ConvertAll(mixed, i => tracked[i])).ConfigureAwait(false);
        foreach (var (i, source) in mixed.Zip(apart))
        {
            entities[i] = Track(tracked[i], source);
        }

        for (var i = 0; i < entities.Length; i++)
        {
            entities[i] ??= Track(tracked[i], tracked[i]);
        }

        if (earlier.AreAny)
        {
            await RefreshRelativesAsync(entities).ConfigureAwait(false);
        }

        earlier.Remember();
        return entities;
    }

    private bool MayLeadToOthers(object entity, HashSet<object> items)
    {
        var type = session.TypeOf(entity);
        if (!MappedType.Of(type).HasNavigations)
        {
            return false;
        }

        if (earlier.AreAny || _reader.ProjectionLoads)
        {
            return true;
        }

        return items.Count > 1
            && Link.Walk(entity, type).Any(link => link.Target != entity && items.Contains(link.Target));
    }

    private async Task<object?[]> ReadApartAsync(object[] tracked)
    {
        var reader = ofLoader is null ? _reader : new GraphReader(session, ofLoader.IncludeIn(query));
        var keys = Array.ConvertAll(tracked, entity => session.Context.Entry(entity).KeyValues());
        var found = await reader.ReadTogetherAsync(keys).ConfigureAwait(false);
        for (var i = 0; i < found.Length; i++)
        {
            found[i] ??= await reader.ReadAsync(keys[i], isKnown: _ => false).ConfigureAwait(false);
        }

        return found;
    }

    /// <summary>The entity's own values are always the tracked one's, so that each copied item can be traced to its own.</summary>
    private TrackedEntity Track(object tracked, object? source)
    {
        var entry = session.Context.Entry(tracked);
        var type = MappedType.Of(entry.Metadata);
        JsonLists.PutInStoredOrder(entry);
        session.Sort(tracked, query, onlyOwned: true);
        var copy = Snapshot.Of(tracked, type, _store.Settings.Entity, _store.Model);
        if (type.HasNavigations)
        {
            new GraphCopy(source is null ? _ => false : KeptLinks()).CopyRelatives(
                source ?? tracked,
                copy,
                entry.Metadata
            );
        }

        session.Sort(copy, query);
        return new TrackedEntity(session, entry, copy, _reader);
    }

    private Func<Link, bool>? KeptLinks() =>
        ofLoader is not null && _store.Settings is { Queries: [], Collections: [] } ? ofLoader.Has : null;

    private async Task RefreshRelativesAsync(TrackedEntity[] entities)
    {
        var refresh = new RelativesRefresh(session.Context, earlier, session.Cancellation);
        foreach (var entity in entities.Where(entity => MappedType.Of(entity.EntityType).HasNavigations))
        {
            _reader.LoadWhatIsProjected(entity.Tracked);
            if (!await refresh.TryRunAsync(entity.Entry, entity.Graph).ConfigureAwait(false))
            {
                await (ofLoader?.IncludeIn(query) ?? query).FindAsync(entity.Key, tracks: true).ConfigureAwait(false);
                earlier.Stale.Relink();
            }
        }
    }
}
