using PatchDelta.AspNetCore.Entities;
using PatchDelta.Sql.Execution;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>The INSERT of a patched entity that is new. From then on its save is that of a row with no changes of its own.</summary>
internal sealed class SqlInsert(SqlSession session, LockedRow item, ChangeSet changes)
{
    private readonly NewEntity _entity = item.New!;

    /// <summary>Null, with a refusal, if the database could not hold a value.</summary>
    public RowStatement? Compose(out StoreFailure? refusal)
    {
        var composer = new InsertComposer(session.Table, column => column.Path.Get(changes.Merged))
        {
            IsChosen = IsChosen,
        };
        var insert = composer.Compose(index: 0, out refusal);
        refusal ??= DocumentGrowth.Check(insert!.Statement, insert.Before, session.Store.Options);
        return refusal is null ? insert : null;
    }

    /// <summary>Sends it, reads the row back within its scope, and takes it through the gate.</summary>
    public async Task<StoreFailure?> RunAsync(ISaveObserver observer)
    {
        if (Compose(out var refusal) is not { } insert)
        {
            return refusal;
        }

        observer.OnSending(insert.Statement);
        var writer = new BatchWriter(session.Write, [insert], session.Http.RequestAborted);
        var reports = await writer.WriteAsync().ConfigureAwait(false);
        if ((reports[0].Failure ?? writer.EndedBy) is { } error)
        {
            var named = await session
                .Table.Dialect.Errors.NameConstraintAsync(
                    session.Write.Database,
                    session.Store.Map,
                    error,
                    session.Http.RequestAborted
                )
                .ConfigureAwait(false);
            return session.Store.Failures.Explain(named, ColumnsOf(insert, insert.Before));
        }

        var address = new RowAddress(
            session.ConditionsOf(_entity.Address.Key),
            session.ConditionsOf(_entity.Address.Scope)
        );
        if (await session.LockAsync(address).ConfigureAwait(false) is not { } row)
        {
            return StoreFailure.NotFound;
        }

        session.Store.UnmappedMembers.RequireRead(session.Table, row);
        item.Row = row;
        var written = new WriteSet(new RowWrite(ColumnsOf(insert, row)) { Kind = WriteKind.Insert });
        return await WriteGate.CheckStoredAsync(written).ConfigureAwait(false);
    }

    private bool IsChosen(ColumnMap column) =>
        column.IsKey || (column.IsAssignable && _entity.IsChosen(column.Path.Name));

    private ColumnWrite[] ColumnsOf(RowStatement insert, StoredRow stored) =>
        [
            .. insert.Statement.Assignments.Select(set => new SqlColumnWrite(
                set,
                session.Table.Dialect,
                insert.Before,
                stored
            )),
        ];
}
