using PatchDelta.Shapes;

namespace PatchDelta.EntityFrameworkCore.Metadata;

/// <summary>An entity, or an item that it owns in a row of its own, and what has changed in it.</summary>
/// <param name="Prefix">Stands before the names of its members, as <c>Parcels[2].</c> does.</param>
/// <param name="Value">The object.</param>
/// <param name="Stored">The same as it was read back, if it has been and could be found.</param>
/// <param name="Changes">In a new item, all that is not null.</param>
internal sealed record ChangedRow(string Prefix, object Value, object? Stored, List<Difference> Changes)
{
    /// <summary>Gives, for each item of a list, the one that was read back for it.</summary>
    public delegate object?[] StoredItems(MappedType type, List<object?> items, List<object?> stored);

    /// <summary>The entity's own row, and then each owned one that is new or has changed.</summary>
    public static List<ChangedRow> AllOf(
        MappedType type,
        object? before,
        object after,
        object? stored = null,
        StoredItems? pair = null
    )
    {
        List<ChangedRow> rows = [new("", after, stored, type.Differences(before, after))];
        for (var i = 0; type.HasObjects && i < rows.Count; i++)
        {
            var row = rows[i];
            var lists = row.Changes.Where(change =>
                change.Part is { IsOwned: true, IsCollection: true, IsJson: false }
            );
            rows.AddRange(lists.SelectMany(list => row.ItemsOf(list, pair)).Where(item => item.Changes.Count > 0));
        }

        return rows;
    }

    /// <summary>The object whose entry in the change tracker has the change.</summary>
    public object HolderOf(Difference change)
    {
        var holder = Value;
        foreach (var part in change.Parts.AsSpan(..^1))
        {
            if (!part.IsOwned || part.Get(holder) is not { } inner)
            {
                break;
            }

            holder = inner;
        }

        return holder;
    }

    /// <summary>The row's own object, and all that stands on the way to each change.</summary>
    public IEnumerable<object?> ChangedObjects() =>
        Changes
            .SelectMany(change =>
                change.Parts.Select((_, i) => MappedPart.Follow(change.Parts.AsSpan(0, i + 1), Value))
            )
            .Append(Value);

    private IEnumerable<ChangedRow> ItemsOf(Difference list, StoredItems? pair)
    {
        var type = list.Part.Inner!;
        var held = MappedPart.ItemsOf(list.Before);
        var items = MappedPart.ItemsOf(list.After);
        var origins = new ItemPairing(items, held).ByIdentity();
        var stored = pair?.Invoke(type, items, MappedPart.ItemsOf(list.ValueIn(Stored)));
        for (var i = 0; i < items.Count; i++)
        {
            if (items[i] is { } item)
            {
                var before = origins[i] is { } origin ? held[origin] : null;
                yield return new($"{Prefix}{list.Name}[{i}].", item, stored?[i], type.Differences(before, item));
            }
        }
    }
}
