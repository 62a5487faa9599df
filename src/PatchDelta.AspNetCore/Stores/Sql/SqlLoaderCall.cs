using System.Data.Common;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Running;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>One call of the app's loader, and the lock on the row that it found.</summary>
internal sealed class SqlLoaderCall(SqlSession session) : LoaderCall(session.Store.Settings, session.Http)
{
    private readonly List<LoaderQuery> _queries = [];
    private bool _askedForConnection;
    private bool _hasYielded;

    public override DbConnection Connection => BeginNow().Connection;

    public override DbTransaction Transaction => BeginNow().Transaction!;

    private TableMap Map => session.Store.Map;

    public async ValueTask<LockedRow?> LoadAsync(
        Func<LoaderCall, Task<object?>> loader,
        EntityAddress address,
        Condition[] scope
    )
    {
        var entity = await CallAsync(loader).ConfigureAwait(false);
        if (entity is null || !address.HasInScope(entity))
        {
            return null;
        }

        var row = await LockAsync(entity, scope).ConfigureAwait(false);
        return row is null ? null : new LockedRow(session, Map.Layout.Overlay(entity, row), row, scope);
    }

    public override async Task<object?> QueryAsync(string sql, object? parameters)
    {
        if (await RunAsync(sql, parameters).ConfigureAwait(false) is not { } row)
        {
            return null;
        }

        var entity = Map.Layout.Create(row);
        _queries.Add(new LoaderQuery(sql, parameters, row, entity));
        return entity;
    }

    /// <summary>
    /// The context's connection is a property, so opening it there blocks a thread, and many waiting writers would
    /// starve the pool. A loader that asked for it at once last time therefore gets it opened beforehand.
    /// </summary>
    private async ValueTask<object?> CallAsync(Func<LoaderCall, Task<object?>> loader)
    {
        if (session.Store.LoaderNeedsConnection)
        {
            await session.Write.BeginAsync(Http.RequestAborted).ConfigureAwait(false);
        }

        var loading = loader(this);
        session.Store.LoaderNeedsConnection = _askedForConnection;
        _hasYielded = true;
        return await loading.ConfigureAwait(false);
    }

    private Database BeginNow()
    {
        var write = session.Write;
        _askedForConnection = true;
        if (!write.HasBegun)
        {
            // Said before blocking, so that the requests behind this one already wait without a thread.
            session.Store.LoaderNeedsConnection |= !_hasYielded;
            write.BeginAsync(Http.RequestAborted).AsTask().GetAwaiter().GetResult();
        }

        return write.Database;
    }

    private async ValueTask<StoredRow?> LockAsync(object entity, Condition[] scope)
    {
        var query = _queries.Find(q => ReferenceEquals(q.Entity, entity));
        if (query is not null && session.Table.Dialect.Locks.LocksOnBegin)
        {
            return query.Row;
        }

        var row = await session.LockAsync(RowKey.Of(Map, entity), scope).ConfigureAwait(false);
        if (row is null || query is null)
        {
            return row;
        }

        return await StillFindsAsync(query, row).ConfigureAwait(false) ? row : null;
    }

    /// <summary>A query's own conditions are asked again only if the row changed while its lock was awaited.</summary>
    private async ValueTask<bool> StillFindsAsync(LoaderQuery query, StoredRow locked)
    {
        if (Map.Columns.All(column => locked.HasSame(column, query.Row)))
        {
            return true;
        }

        var again = await RunAsync(query.Sql, query.Parameters).ConfigureAwait(false);
        return again is not null && Map.Keys.All(key => locked.HasSame(key, again));
    }

    private ValueTask<StoredRow?> RunAsync(string sql, object? parameters) =>
        RowStore.QueryAsync(session.Write, session.Table, sql, parameters, Http.RequestAborted);

    /// <summary>A query that the loader ran through the mapping, and what it found.</summary>
    private sealed record LoaderQuery(string Sql, object? Parameters, StoredRow Row, object Entity);
}
