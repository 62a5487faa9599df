using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.EntityFrameworkCore.Graphs;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.EntityFrameworkCore.Querying;
using PatchDelta.Writes;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>An entity for the checks, with relatives that are the patch's alone.</summary>
/// <param name="session">Has loaded it.</param>
/// <param name="entity">No context tracks it, nor anything that it leads to.</param>
/// <param name="type">Its own type.</param>
/// <param name="query">What found it, less the condition on its key.</param>
internal abstract class GraphEntity(ContextSession session, object entity, IEntityType type, IQueryable query)
    : LoadedEntity(entity)
{
    private object? _changed;

    public IEntityType EntityType { get; } = type;

    /// <summary>The relatives that the checks have seen.</summary>
    public EntityGraph Graph => field ??= new EntityGraph(Entity, EntityType);

    /// <summary>The relatives that the checks have seen behind changed foreign keys.</summary>
    public IEnumerable<EntityKey> NewReferences =>
        _changed is null ? [] : Link.Walk(_changed, EntityType).Select(link => link.To);

    protected MappedType Type { get; } = MappedType.Of(type);

    /// <summary>An instance of the same row that loads its navigations lazily, as a GET's would. Null if none does.</summary>
    protected abstract object? LazyInstance { get; }

    public override ValueTask<JObject> WithoutEchoesAsync(JObject members) =>
        Type.Navigations.Length == 0
            ? new(members)
            : new NavigationEchoes(session.Context, session.Store.Settings, session.Cancellation).RemoveAsync(
                members,
                Entity,
                LazyInstance
            );

    public override object? CopyWithOwnRelatives() =>
        Link.Of(Entity, EntityType).Any() ? new GraphCopy().WithOwnRelatives(Entity, EntityType) : null;

    public override async ValueTask<StoreFailure?> FollowForeignKeysAsync(object changed)
    {
        if (!Type.HasNavigations)
        {
            return null;
        }

        _changed = changed;
        var references = new ChangedReferences(session.Context, query, session.Cancellation);
        var faults = await references.FollowAsync(Type, Entity, changed).ConfigureAwait(false);
        return faults.Count == 0 ? null : new StoreFailure(StoreFailureKind.Conflict, [.. faults]);
    }
}
