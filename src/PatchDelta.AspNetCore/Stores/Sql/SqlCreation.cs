using System.Data.Common;
using PatchDelta.Sql.Execution;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>Finds out whether a key is free on the SQL store, and locks it.</summary>
internal sealed class SqlCreation : StoreCreation
{
    private readonly SqlSession _session;
    private readonly EntityAddress _address;

    /// <exception cref="InvalidOperationException">The database generates the key.</exception>
    public SqlCreation(SqlSession session, EntityAddress address)
    {
        _session = session;
        _address = address;
        if (Array.Find(session.Table.Map.Keys, IsGenerated) is { } key)
        {
            throw new InvalidOperationException(
                $"CreateIfMissing() needs a key that clients choose, but the database generates '{key.Path.Name}' of {session.Table.Map.Type.Name}. "
                    + "Use a key column that is not generated, or remove CreateIfMissing() and create the rows with a POST."
            );
        }
    }

    private CancellationToken Cancellation => _session.Http.RequestAborted;

    public override Task ReleaseChildrenAsync() =>
        _session.Related.Length > 0 ? _session.Write.ReleaseRowsAsync(Cancellation) : Task.CompletedTask;

    public override async Task<KeyUse> FindUseAsync()
    {
        var (table, write) = (_session.Table, _session.Write);
        var parameters = new ParameterList(table.Dialect);
        var where = WhereClause.For(table, new RowAddress(_session.ConditionsOf(_address.Key), []), parameters);

        // The load begins no transaction for a key or a scope that its column cannot hold.
        if (where is null || !write.HasBegun)
        {
            return KeyUse.Impossible;
        }

        try
        {
            var sql = write.Bounded($"SELECT 1 FROM {table.Name} WHERE {where}");
            var rows = await write.Database.ListAsync(sql, parameters, _ => true, Cancellation).ConfigureAwait(false);
            return rows.Count == 0 ? KeyUse.Free : KeyUse.Taken;
        }
        catch (DbException e) when (SingleRowReader.FollowsUnfitKey(e, table.Dialect))
        {
            return KeyUse.Impossible;
        }
    }

    public override Task LockKeyAsync() =>
        _session.Write.LockKeyAsync(_session.Table.Map.Name, new KeyValues(_address.Key), Cancellation);

    public override LoadedEntity Begin(NewEntity entity) => new LockedRow(_session, entity);

    /// <summary>SQLite numbers a row after the highest key in the table, so there a client's key harms no later INSERT.</summary>
    private bool IsGenerated(ColumnMap key) =>
        key.IsGenerated || (key.Facts is { IsIdentity: true } && _session.Table.Dialect.HasTypedColumns);
}
