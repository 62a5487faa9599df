using PatchDelta.AspNetCore.Entities;
using PatchDelta.Model;

namespace PatchDelta.AspNetCore.Rows;

/// <summary>Gives the changed copy of an entity its children and links as they will be, in the client's order.</summary>
internal static class AggregateMerger
{
    public static void Merge(SentRow row)
    {
        foreach (var sent in row.Collections)
        {
            if (sent.IsInDoubt)
            {
                row.Diff?.Changes.CountAsChanged(sent.Plan.Field);
            }

            if (!sent.IsRefused)
            {
                Merge(sent, row);
            }
        }

        // A rule must be able to count a new child's children.
        foreach (var collection in row.IsNew ? row.Plan!.Loaded : [])
        {
            if (collection.Property.Get(row.Updated!) is null)
            {
                collection.Property.Set(row.Updated!, []);
            }
        }
    }

    /// <summary>Whether the patch adds to an entity that then has more children and links than the limit.</summary>
    public static bool Outgrows(SentRow root, int limit) =>
        Adds(root) && CountIn(root.Updated!, root.Plan!.Loaded) > limit;

    private static void Merge(SentCollection sent, SentRow owner)
    {
        var collection = sent.Plan.Shown;
        foreach (
            var child in sent.Rows.Where(row =>
                row is { Plan: not null, Updated: not null } && row.Updated != row.Stored
            )
        )
        {
            Merge(child);
            collection.Inverse?.Restore(child.Updated!, owner.Updated);
            if (child.Stored is not null)
            {
                CopyHistory.Derive(child.Updated!, child.Stored);
            }
        }

        // A collation can take two keys for one linked row.
        var items = sent.Rows.ConvertAll(row => row.Updated!);
        items.RemoveAll(item => item is null);
        items = collection.IsLinks ? [.. items.DistinctBy(collection.KeyOf)] : items;
        if (owner.Diff is { Changes: var changes })
        {
            changes.SetItems(collection, items, sent.IsChanged);
        }
        else
        {
            collection.Property.Set(owner.Updated!, items);
        }
    }

    private static bool Adds(SentRow row) =>
        row.Collections.Exists(sent => sent.Rows.Exists(item => item.IsNew || Adds(item)));

    private static int CountIn(object owner, RowCollection[] collections)
    {
        var count = 0;
        foreach (var collection in collections)
        {
            foreach (var item in collection.IsNamed ? collection.ItemsOf(owner) : [])
            {
                count += 1 + CountIn(item, collection.Inner);
            }
        }

        return count;
    }
}
