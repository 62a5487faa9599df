using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Sql.Dialects;
using PatchDelta.Writes;

namespace PatchDelta.EntityFrameworkCore.Saving;

/// <summary>Puts the changes of a tracked entity into the gate's terms.</summary>
/// <param name="type">The entity's type.</param>
/// <param name="dialect">Null for a database that is not known.</param>
internal sealed class ContextWrites(MappedType type, Dialect? dialect)
{
    /// <summary>What is about to be saved.</summary>
    /// <param name="rows">The changes.</param>
    /// <param name="isTracked">Whether the context tracks an object, and so will write its changes.</param>
    public WriteSet Planned(List<ChangedRow> rows, Func<object, bool> isTracked) =>
        Of(rows, (row, change) => isTracked(row.HolderOf(change)));

    /// <summary>What has been saved, with the interceptors' own changes, beside what was read back.</summary>
    public WriteSet Written(WriteSet planned, object? original, object tracked, object stored)
    {
        var unsent = planned
            .Rows.SelectMany(row => row.Columns)
            .Where(column => !column.IsSent)
            .Select(column => column.Member)
            .ToHashSet();
        var rows = ChangedRow.AllOf(type, original, tracked, stored, PairItems);
        return Of(rows, (row, change) => unsent.Count == 0 || !unsent.Contains(row.Prefix + change.Name));
    }

    private WriteSet Of(List<ChangedRow> rows, Func<ChangedRow, Difference, bool> isSent) =>
        new([.. rows.Select(row => RowOf(row, isSent))]);

    private RowWrite RowOf(ChangedRow row, Func<ChangedRow, Difference, bool> isSent)
    {
        var version =
            row.Prefix.Length == 0 ? row.Changes.Find(change => EntityDescription.IsRaisedHere(change.Part)) : null;
        var columns = row.Changes.FindAll(change => !change.Part.IsFixed && !ReferenceEquals(change, version));
        return new RowWrite([.. columns.Select(ColumnOf)])
        {
            Version = version is null ? null : ColumnOf(version),
            Count = UpdateCount.Required,
        };

        ColumnWrite ColumnOf(Difference change) =>
            new ContextColumn(change, dialect, row.Prefix, change.ValueIn(row.Stored), isSent(row, change));
    }

    /// <summary>
    /// Owned rows come back in any order and mostly without their keys, so they are paired by what they hold: first
    /// those that are kept, and then those that differ only as a column's type changes a value.
    /// </summary>
    private object?[] PairItems(MappedType itemType, List<object?> items, List<object?> stored)
    {
        var partners = new object?[items.Count];
        foreach (var worst in (ColumnOutcome[])[ColumnOutcome.Kept, ColumnOutcome.Damaged])
        {
            for (var i = 0; i < items.Count; i++)
            {
                if (
                    partners[i] is null
                    && stored.FindIndex(row => IsNoWorse(items[i], row, worst)) is >= 0 and var place
                )
                {
                    partners[i] = stored[place];
                    stored.RemoveAt(place);
                }
            }
        }

        return partners;

        bool IsNoWorse(object? item, object? row, ColumnOutcome worst) =>
            itemType
                .Differences(item, row)
                .Where(change => change.Part.Inner is null)
                .All(change =>
                    new ContextColumn(change with { After = change.Before }, dialect, stored: change.After).Outcome
                    <= worst
                );
    }
}
