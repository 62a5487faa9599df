using PatchDelta.EntityFrameworkCore.Graphs;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.EntityFrameworkCore.Querying;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>
/// Reads a row with the relatives that its endpoint names and no others, past the context's change tracker. What it
/// gives loads nothing lazily.
/// </summary>
internal sealed class GraphReader(ContextSession session, EntityQuery query)
{
    private readonly EntityQuery _included = query.IncludesOnly();

    public EntityQuery Query => query;

    /// <summary>A DTO's projection names relatives by reading them, where they load lazily.</summary>
    public bool ProjectionLoads =>
        session.Store.Settings.Project is not null && LazyLoaders.AreIn(session.Context.Model);

    /// <summary>Null for a row that is gone.</summary>
    /// <param name="key">Its key.</param>
    /// <param name="isKnown">Whether a relative may be shown, should a query filter hide the row itself.</param>
    public async Task<object?> ReadAsync(object?[] key, Func<Link, bool> isKnown)
    {
        if (await _included.FindAsync(key, tracks: false).ConfigureAwait(false) is { } found)
        {
            return Settle(found);
        }

        // The filters can only be turned off for all types at once.
        var hidden = await _included.Unfiltered().FindAsync(key, tracks: false).ConfigureAwait(false);
        return hidden is null ? null : Copy(hidden, isKnown);
    }

    /// <summary>In few queries. Null for each row that must be read by itself.</summary>
    public async Task<object?[]> ReadTogetherAsync(object?[][] keys)
    {
        // Rows that are read together would show up in each other's navigations.
        if (keys.Length < 2 || !_included.IsWholeSet)
        {
            return new object?[keys.Length];
        }

        var found = await _included.FindAllAsync(keys, tracks: false, _ => true).ConfigureAwait(false);
        return Array.ConvertAll(found, entity => entity is null ? null : Settle(entity));
    }

    /// <summary>Takes the lazy loaders out of an entity that is not tracked.</summary>
    public object Settle(object entity) =>
        LazyLoaders.AreIn(session.Context.Model) ? Copy(entity, keeps: null) : entity;

    public void LoadWhatIsProjected(object entity)
    {
        if (!ProjectionLoads)
        {
            return;
        }

        try
        {
            _ = session.Store.Settings.Project!(entity);
        }
        catch (InvalidOperationException e) when (session.Explain(e) is null)
        {
            throw new InvalidOperationException(
                $"The projection of {session.Type.ClrType.Name} failed: {e.Message} If it loads a navigation lazily, give Query(…) an Include for that navigation.",
                e
            );
        }
    }

    private object Copy(object entity, Func<Link, bool>? keeps)
    {
        LoadWhatIsProjected(entity);
        return new GraphCopy(keeps).Of(entity, session.TypeOf(entity));
    }
}
