using Microsoft.EntityFrameworkCore.ChangeTracking;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.EntityFrameworkCore.Tracking;

/// <summary>
/// The optional objects in an entity's own row that EF Core read as null. It does so when one required column is NULL,
/// whatever the others hold, and it writes all columns of a new object. This keeps those that the patch does not set.
/// </summary>
internal sealed class AbsentObjects(EntityEntry entry)
{
    private readonly List<MappedPart[]> _unread = [.. Find(entry, entry.Entity, MappedType.Of(entry.Metadata), [])];
    private readonly List<(MappedPart[] Path, object Value)> _stored = [];
    private readonly HashSet<IPropertyBase> _created = [];

    /// <summary>Whether the patch has made an object here, in columns that the row has already.</summary>
    public bool IsCreated(MappedPart part) => _created.Contains(part.Property);

    /// <summary>Reads the columns of the objects that the entity has got since it was as <paramref name="original"/>.</summary>
    public async ValueTask ReadColumnsAsync(object original, Func<MappedPart[][], Task<object?[]>> read)
    {
        foreach (var path in _unread.FindAll(path => IsMade(path, original)))
        {
            _unread.Remove(path);
            var columns = ColumnsOf(path).ToArray();
            _created.UnionWith(
                columns.SelectMany(column => column[(path.Length - 1)..^1]).Select(part => part.Property)
            );
            var values = columns.Length == 0 ? [] : await read(columns).ConfigureAwait(false);
            _stored.AddRange(columns.Zip(values).Where(cell => cell.Second is not null)!);
        }
    }

    /// <summary>Gives the new objects what their columns hold, wherever nothing has given them a value.</summary>
    public void KeepColumns(Func<string, bool> isSentDefault)
    {
        foreach (var (path, value) in _stored)
        {
            var name = string.Join('.', path.Select(part => part.Name));
            if (
                MappedPart.Follow(path.AsSpan(..^1), entry.Entity) is { } owner
                && IsBlank(path, owner)
                && !isSentDefault(name)
            )
            {
                EntryOf(path).Property((IProperty)path[^1].Property).CurrentValue = value;
            }
        }

        _stored.Clear();
    }

    private static IEnumerable<MappedPart[]> Find(EntityEntry holder, object owner, MappedType type, MappedPart[] outer)
    {
        foreach (var part in type.MutableParts.Where(part => part.IsInOwnersRow))
        {
            var held = part.Get(owner);
            var own = held is not null && part.IsOwned ? holder.Reference(part.Name).TargetEntry! : holder;
            var isAbsent = held is null || own.State == EntityState.Detached;
            foreach (
                var path in isAbsent
                    ?
                    [
                        [.. outer, part],
                    ]
                    : Find(own, held!, part.Inner!, [.. outer, part])
            )
            {
                yield return path;
            }
        }
    }

    private static IEnumerable<MappedPart[]> ColumnsOf(MappedPart[] path) =>
        path[^1] switch
        {
            { Inner: null, IsFixed: false } => [path],
            { IsInOwnersRow: true, Inner: { } inner } => inner.Parts.SelectMany(part => ColumnsOf([.. path, part])),
            _ => [],
        };

    /// <summary>It holds its type's default value, or the one that its initializer gives.</summary>
    private static bool IsBlank(MappedPart[] path, object owner)
    {
        var part = path[^1];
        var value = part.Get(owner);
        if (value is null || value.Equals(part.Member?.Default))
        {
            return true;
        }

        try
        {
            var factory = TypeModel.Of(path[^2].Inner!.Type.ClrType).Factory;
            return part.Same(value, part.Get(factory.Create(factory.NewValues())));
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            return false;
        }
    }

    private bool IsMade(MappedPart[] path, object original) =>
        MappedPart.Follow(path, entry.Entity) is { } made && !path[^1].Same(MappedPart.Follow(path, original), made);

    private EntityEntry EntryOf(MappedPart[] path) =>
        path.TakeWhile(part => part.IsOwned).Aggregate(entry, (owner, part) => owner.Reference(part.Name).TargetEntry!);
}
