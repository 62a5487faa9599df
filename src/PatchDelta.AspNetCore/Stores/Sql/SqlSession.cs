using System.Data.Common;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Running;
using PatchDelta.Sql.Statements;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>
/// One request's transaction. It gives the engine an entity that was read while its row was locked, whoever wrote the
/// loader. Otherwise a value that equals a stale read would be dropped, and two valid patches could break a rule.
/// </summary>
internal sealed class SqlSession(SqlStore store, HttpContext http) : StoreSession
{
    private WriteSession? _write;

    public SqlStore Store { get; } = store;

    public HttpContext Http { get; } = http;

    /// <summary>Asking for it makes the connection, but does not open it.</summary>
    public WriteSession Write => _write ??= CreateWrite();

    public TableSql Table => field ??= Store.Map.In(Write.Database.Dialect);

    public override DbConnection Connection => Write.Database.Connection;

    public override DbTransaction? Transaction => Write.Database.Transaction;

    public override async ValueTask<LoadedEntity?> LoadAsync(EntityAddress address)
    {
        var scope = ConditionsOf(address.Scope);
        if (Store.Settings.Loader is { } loader)
        {
            return await new LoaderLock(this, loader, scope).LoadAsync(address).ConfigureAwait(false);
        }

        var row = await LockAsync(new RowAddress(ConditionsOf(address.Key), scope)).ConfigureAwait(false);
        return row is null ? null : new LockedRow(this, Store.Map.Layout.Create(row), row, scope);
    }

    /// <param name="address">The row.</param>
    /// <param name="first">Statements to run before it in the same round trip, with their semicolons.</param>
    public ValueTask<StoredRow?> LockAsync(RowAddress address, string first = "") =>
        RowStore.LockAsync(Write, Table, address, first, Http.RequestAborted);

    /// <summary>
    /// Locks and reads after the app's code has had the connection, and may have ended the transaction.
    /// </summary>
    public ValueTask<StoredRow?> LockAfterAppAsync(RowAddress address) =>
        LockAsync(address, Table.Dialect.Locks.RequireTransaction);

    public override StoreFailure? Explain(Exception exception) =>
        Store.Failures.Explain(exception, _write?.Database.Dialect);

    public override ValueTask DisposeAsync() => _write?.DisposeAsync() ?? default;

    private WriteSession CreateWrite()
    {
        var connection = Store.Connections.For(Http.RequestServices);
        return new WriteSession(Database.Of(connection, null, Store.Options.Dialect), Store.Options.LockTimeout);
    }

    private Condition[] ConditionsOf(object[] key)
    {
        var conditions = new Condition[key.Length];
        for (var i = 0; i < key.Length; i++)
        {
            conditions[i] = new Condition(Store.Map.Keys[i], key[i]);
        }

        return conditions;
    }

    // Start-up has seen that each scope is a column.
    private Condition[] ConditionsOf(ScopeValue[] scope) =>
        scope.Length == 0
            ? []
            : Array.ConvertAll(scope, s => new Condition(Store.Map.ColumnOf(s.Leaf.Path.Name)!, s.Value));
}
