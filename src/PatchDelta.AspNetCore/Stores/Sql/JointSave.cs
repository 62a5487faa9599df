using PatchDelta.AspNetCore.Entities;
using PatchDelta.Sql.Execution;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>Tries the statements of one entity's children, its own UPDATE and the read-back as one command.</summary>
/// <param name="session">Has locked the entities.</param>
/// <param name="items">The patched entities. A batch is not tried.</param>
/// <param name="rows">The children's statements.</param>
internal sealed class JointSave(SqlSession session, IReadOnlyCollection<LockedRow> items, RowStatement[] rows)
{
    /// <summary>The save has written nothing yet.</summary>
    public required bool IsFirstWrite { get; init; }

    /// <summary>
    /// The try failed, and another writer changed the entity before it was locked again. The checks no longer hold, so
    /// the statements may be sent to find the one at fault, but must not be committed.
    /// </summary>
    public bool IsOvertaken { get; private set; }

    /// <summary>Several UPDATEs can clash on a unique value and yet succeed in another order, so they must keep their locks.</summary>
    private bool MayStartOver => IsFirstWrite && session.IsPrivate && rows.Count(row => row.IsUpdate) <= 1;

    /// <summary>False if nothing was sent, or if all was undone.</summary>
    public async Task<bool> TryAsync(RowSaver parent)
    {
        var isPossible = items.Count == 1 && items.First().New is null && Array.TrueForAll(rows, IsInPlainTable);
        if (!isPossible || parent.PrepareToFollow() is not { } following)
        {
            return false;
        }

        return await new BatchWriter(session.Write, rows, session.Http.RequestAborted)
            .TryWriteBeforeAsync(following, MayStartOver ? StartOverAsync : null)
            .ConfigureAwait(false);
    }

    private static bool IsInPlainTable(RowStatement row) => row.Table.Map.Facts is { IsPlain: true };

    private async Task StartOverAsync()
    {
        var item = items.First();
        var address = new RowAddress(RowKey.Of(item.Row.Map, item.Entity), [], item.Row);
        await session.Write.StartOverAsync(session.Http.RequestAborted).ConfigureAwait(false);
        if (await session.LockAsync(address).ConfigureAwait(false) is not { } row)
        {
            IsOvertaken = true;
            return;
        }

        var entity = row.ToEntity();
        await session.Relatives.NewReader().ReadAsync([(entity, row)]).ConfigureAwait(false);
        IsOvertaken =
            !row.HasSameCells(item.Row) || new ChildChanges(session.Store.Collections, item.Entity, entity).AreAny;
    }
}
