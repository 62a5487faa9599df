using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Update;
using PatchDelta.AspNetCore.Entities;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>One row of a save that a failure can be blamed on: an entity's own, or a child's. The links of one collection count as one.</summary>
/// <param name="Item">The entity's place in the save.</param>
/// <param name="Child">Null for the entity's own row.</param>
internal sealed record SavedRow(int Item, ChangedChild? Child);

/// <summary>The rows of a save, in an order in which they can be sent one by one, with the context's entries for each.</summary>
internal sealed class SavedRows
{
    /// <summary>The place of what belongs to none of them, such as a row that the handler has added.</summary>
    public const int OfApp = -1;

    private readonly Dictionary<object, int> _byEntity = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<object, List<int>> _linksByOwner = new(ReferenceEqualityComparer.Instance);
    private readonly IUpdateAdapter _adapter;

    public SavedRows(DbContext context, TrackedEntity[] entities)
    {
        _adapter = context.GetService<IUpdateAdapterFactory>().Create();
        foreach (var (item, entity) in entities.Index())
        {
            var changes = entity.Children?.Changes ?? [];
            changes.Where(child => child.After is null).Reverse().ToList().ForEach(child => Add(item, entity, child));
            _byEntity[entity.Tracked] = All.Count;
            All.Add(new SavedRow(item, null));
            changes
                .Where(child => child.After is not null)
                .OrderBy(child => child.Before is null)
                .ToList()
                .ForEach(child => Add(item, entity, child));
        }

        Entries = _adapter.GetEntriesToSave().ToLookup(PlaceOf);
    }

    public List<SavedRow> All { get; } = [];

    /// <summary>By the row's place in <see cref="All"/>.</summary>
    public ILookup<int, IUpdateEntry> Entries { get; }

    private void Add(int item, TrackedEntity entity, ChangedChild child)
    {
        if (child.Collection.IsLinks)
        {
            var owner = entity.Children!.OwnerOf(child);
            _linksByOwner.TryAdd(owner, []);
            _linksByOwner[owner].Add(All.Count);
        }
        else if (entity.Children!.TrackedOf(child) is { } tracked)
        {
            _byEntity[tracked] = All.Count;
        }

        All.Add(new SavedRow(item, child));
    }

    private int PlaceOf(IUpdateEntry entry)
    {
        if (entry.EntityType.FindOwnership() is { } ownership && _adapter.FindPrincipal(entry, ownership) is { } owner)
        {
            return PlaceOf(owner);
        }

        return _byEntity.TryGetValue(entry.ToEntityEntry().Entity, out var place)
            ? place
            : LinksOf(entry).FirstOrDefault(OfApp);
    }

    /// <summary>The changed links that a row of a join table may stand for.</summary>
    private IEnumerable<int> LinksOf(IUpdateEntry entry) =>
        from key in entry.EntityType.GetForeignKeys()
        from navigation in key.GetReferencingSkipNavigations()
        let owner = _adapter.FindPrincipal(entry, key)?.ToEntityEntry().Entity
        where owner is not null
        from place in _linksByOwner.GetValueOrDefault(owner) ?? []
        let link = All[place].Child!
        where
            link.Collection.Name == navigation.Name && link.After is null == (entry.EntityState == EntityState.Deleted)
        select place;
}
