using System.Data.Common;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Loaders;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>A query that the loader ran through the mapping, and what it found.</summary>
internal sealed record LoaderFind(LoaderQuery Query, StoredRow Row);

/// <summary>One call of the app's loader, and what it did with the patch's connection.</summary>
/// <param name="session">The patch's transaction.</param>
/// <param name="isUnderLock">The row is already locked.</param>
internal sealed class SqlLoaderCall(SqlSession session, bool isUnderLock)
    : LoaderCall(session.Store.Settings, session.Http)
{
    private bool _askedAtOnce;
    private bool _hasYielded;
    private bool _hasSavepoint;
    private bool _hasLent;
    private int _queries;

    public override DbConnection Connection => BeginNow().Connection;

    public override DbTransaction Transaction => BeginNow().Transaction!;

    public List<LoaderFind> Finds { get; } = [];

    /// <summary>
    /// Whether it ran its own SQL under a savepoint, so that it can be undone and called again. One that awaited
    /// something first may have used another connection, which it must not wait for while it holds a lock.
    /// </summary>
    public bool CanBeRepeated => _askedAtOnce && _hasSavepoint;

    /// <summary>
    /// Whether these queries, which run again under the lock, are all that a rollback would undo. What the app does
    /// with a connection that it shares cannot be seen.
    /// </summary>
    public bool DidNothingBut(List<LoaderFind> finds)
    {
        var mayHaveRunOtherSql = _hasLent || session.Source.IsShared || finds.Count != _queries;
        return !mayHaveRunOtherSql && !finds.Exists(find => find.Query.LocksItself);
    }

    /// <summary>
    /// The context's connection is a property, so opening it there blocks a thread, and many waiting writers would
    /// starve the pool. A loader that asked for it at once last time therefore gets it opened beforehand.
    /// </summary>
    public async ValueTask<object?> RunAsync(Func<LoaderCall, Task<object?>> loader)
    {
        if (session.Store.LoaderNeedsConnection)
        {
            await BeginAsync(isAtOnce: true).ConfigureAwait(false);
        }

        var loading = loader(this);
        session.Store.LoaderNeedsConnection = _askedAtOnce;
        _hasYielded = true;
        return await loading.ConfigureAwait(false);
    }

    public override async Task<object?> QueryAsync(string sql, object? parameters)
    {
        _queries++;
        var query = new LoaderQuery(session.Write, session.Table, sql, parameters);
        if (await query.FindAsync(Http.RequestAborted).ConfigureAwait(false) is not { } row)
        {
            return null;
        }

        Finds.Add(new LoaderFind(query, row));
        return row.ToEntity();
    }

    private Database BeginNow()
    {
        var isAtOnce = !_hasYielded;
        _askedAtOnce |= isAtOnce;
        _hasLent = true;

        // Said before blocking, so that the requests behind this one already wait without a thread.
        session.Store.LoaderNeedsConnection |= isAtOnce;
        BeginAsync(isAtOnce).GetAwaiter().GetResult();
        return session.Write.Database;
    }

    private async Task BeginAsync(bool isAtOnce)
    {
        await session.Write.BeginAsync(Http.RequestAborted).ConfigureAwait(false);
        var locks = session.Table.Dialect.Locks;
        var runsBeforeLock = !isUnderLock && !locks.LocksOnBegin;
        if (isAtOnce && runsBeforeLock && !_hasSavepoint)
        {
            await session.Write.CreateSavepointAsync(locks.LoaderSavepoint, Http.RequestAborted).ConfigureAwait(false);
            _hasSavepoint = true;
        }

        await session.Write.BoundAppAsync(Http.RequestAborted).ConfigureAwait(false);
    }
}
