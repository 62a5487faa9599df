using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.EntityFrameworkCore.Graphs;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.EntityFrameworkCore.Querying;
using PatchDelta.Model;
using PatchDelta.Writes;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>An entity for the checks, with relatives that are the patch's alone.</summary>
/// <param name="session">Has loaded it.</param>
/// <param name="entity">No context tracks it, nor anything that it leads to.</param>
/// <param name="type">Its own type.</param>
/// <param name="query">What found it, less the condition on its key.</param>
internal abstract class GraphEntity(ContextSession session, object entity, IEntityType type, EntityQuery query)
    : LoadedEntity(entity)
{
    private object? _changed;

    public IEntityType EntityType { get; } = type;

    /// <summary>The relatives that the checks have seen.</summary>
    public EntityGraph Graph => field ??= new EntityGraph(Entity, EntityType);

    /// <summary>The relatives that the checks have seen behind changed foreign keys.</summary>
    public IEnumerable<EntityKey> NewReferences =>
        _changed is null ? [] : Link.Walk(_changed, EntityType).Select(link => link.To);

    public override Func<object?, object?, bool>? AreSameRelatives =>
        Type.HasNavigations ? (a, b) => KeysIn(a) is { } keys && KeysIn(b)?.SequenceEqual(keys) == true : null;

    protected MappedType Type { get; } = MappedType.Of(type);

    /// <summary>An instance of the same row that loads its navigations lazily, as a GET's would. Null if none does.</summary>
    protected abstract object? LazyInstance { get; }

    public override ValueTask<JObject> WithoutEchoesAsync(JObject members) =>
        Type.Navigations.Length == 0
            ? new(members)
            : new NavigationEchoes(session.All, session.Store.Settings).RemoveAsync(members, Entity, LazyInstance);

    public override object? CopyWithOwnRelatives()
    {
        if (!Link.Of(Entity, EntityType).Any())
        {
            return null;
        }

        var copy = ObjectCopier.CopyShallowly(Entity);
        new GraphCopy().UnshareRelatives(copy, EntityType);
        return copy;
    }

    public override async ValueTask<StoreFailure?> FollowForeignKeysAsync(object changed)
    {
        if (!Type.HasNavigations)
        {
            return null;
        }

        _changed = changed;
        var references = new ChangedReferences(query);
        var faults = await references.FollowAsync(Type, New is null ? Entity : null, changed).ConfigureAwait(false);
        if (session.Store.Collections.Length > 0 && Type.LeadsFurther)
        {
            faults.AddRange(await FollowInChildrenAsync(changed).ConfigureAwait(false));
        }

        // A rule that adds up a parent's children must find this one among them as it will be.
        var key = new EntityKey(changed, EntityType);
        if (
            Type.LeadsFurther
            && Link.Walk(changed, EntityType).Any(link => link.Target != changed && link.To.Equals(key))
        )
        {
            new GraphCopy().UnshareRelatives(changed, EntityType);
        }

        return faults.Count == 0 ? null : new StoreFailure(StoreFailureKind.Conflict, [.. faults]);
    }

    private static string[] PathTo(ChangedChild? child) =>
        child is null ? [] : [.. PathTo(child.Parent), child.Collection.Name];

    private async Task<List<MemberError>> FollowInChildrenAsync(object changed)
    {
        var faults = new List<MemberError>();
        var children = new ChildChanges(session.Store.Collections, Entity, changed, isCompared: c =>
            c is { IsOwned: false, IsLinks: false }
        );
        foreach (var child in children.All.Where(child => child.After is not null))
        {
            var references = new ChangedReferences(query)
            {
                Path = PathTo(child),
                Parent = child.Collection.Inverse?.Name,
            };
            var type = MappedType.Of(session.TypeOf(child.After!));
            var broken = await references.FollowAsync(type, child.Before, child.After!).ConfigureAwait(false);
            faults.AddRange(broken.Select(fault => fault with { Member = child.Path }));
        }

        return faults;
    }

    /// <summary>Null unless the value is an entity, or a collection of entities.</summary>
    private List<EntityKey>? KeysIn(object? value)
    {
        var keys = new List<EntityKey>();
        foreach (var item in value as IEnumerable<object?> ?? [value])
        {
            if (
                item is null
                || EntityType.Model.FindRuntimeEntityType(item.GetType()) is not { } type
                || type.IsOwned()
            )
            {
                return null;
            }

            keys.Add(new EntityKey(item, type));
        }

        return keys;
    }
}
