using System.Data.Common;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Execution;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Schema;
using PatchDelta.Sql.Statements;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>
/// One request's transaction. It gives the engine an entity that was read while its row was locked, whoever wrote the
/// loader. Otherwise a value that equals a stale read would be dropped, and two valid patches could break a rule.
/// </summary>
internal sealed class SqlSession(SqlStore store, HttpContext http) : StoreSession
{
    private ConnectionTransaction? _write;
    private TableSql? _table;
    private string _identity = "";
    private bool _isLent;

    public SqlStore Store { get; } = store;

    public HttpContext Http { get; } = http;

    /// <summary>Asking for it makes the connection, but does not open it.</summary>
    public ConnectionTransaction Write => _write ??= CreateWrite();

    public RequestConnection Source => field ??= Store.Connections.For(Http.RequestServices);

    /// <summary>Known from the moment that something is loaded.</summary>
    public TableSql Table => _table ?? throw new InvalidOperationException("Nothing has been loaded.");

    /// <summary>The tables of the entity's children and links. They are known with <see cref="Table"/>.</summary>
    public RelatedTable[] Related { get; private set; } = [];

    public SqlRelatives Relatives => field ??= new SqlRelatives(this);

    public override DbConnection Connection => Lent.Connection;

    public override DbTransaction? Transaction => Lent.Transaction;

    /// <summary>None of the app's code can have used the transaction, so it holds only the store's own work.</summary>
    public bool IsPrivate => Write.IsOwn && !_isLent && !Source.IsShared && Store.Settings.Loader is null;

    private Database Lent
    {
        get
        {
            _isLent = true;
            return Write.Database;
        }
    }

    private bool IsAnyRelatedStale => Related.SelectMany(related => related.Tables).Any(table => table.MayBeStale);

    public override ValueTask<LoadedEntity?> LoadAsync(EntityAddress address) =>
        WithTableAsync(address, static (session, address) =>
            session.Related.Length == 0 ? session.LockAndLoadAsync(address) : session.LoadWithChildrenAsync(address)
        );

    public override Task<object?[]> FindAsync(ReferenceTarget target, object[][] keys) =>
        Relatives.FindAsync(target, keys);

    public override StoreBatch BeginBatch() => new SqlBatch(this);

    public override StoreCreation CreationAt(EntityAddress address) => new SqlCreation(this, address);

    /// <summary>
    /// Learns the table and loads, and loads once more if a failure shows that the table has changed.
    /// </summary>
    public async ValueTask<TLoaded> WithTableAsync<TAddress, TLoaded>(
        TAddress address,
        Func<SqlSession, TAddress, ValueTask<TLoaded>> load
    )
    {
        _table = await Store.Tables.GetAsync(Write.Database, Http.RequestAborted).ConfigureAwait(false);
        await LearnRelatedAsync().ConfigureAwait(false);
        try
        {
            return await load(this, address).ConfigureAwait(false);
        }
        catch (Exception e) when (TableSchemaCache.MayBeOutdated(_table, e) || IsAnyRelatedStale)
        {
            await Write.RestartAsync().ConfigureAwait(false);
            var hasChanged = await HasTableChangedAsync().ConfigureAwait(false);
            if (!hasChanged && !IsAnyRelatedStale)
            {
                throw;
            }

            await LearnRelatedAsync().ConfigureAwait(false);
            return await load(this, address).ConfigureAwait(false);
        }
    }

    /// <summary>
    /// Learns the table again after a failure. If it has changed, <see cref="Table"/> is the new one.
    /// </summary>
    public async ValueTask<bool> HasTableChangedAsync()
    {
        var changed = await Store
            .Tables.FindChangedAsync(Table, Write.Database, Http.RequestAborted)
            .ConfigureAwait(false);
        _table = changed ?? _table;
        return changed is not null;
    }

    /// <param name="entity">The row's entity.</param>
    /// <param name="row">As read under its lock.</param>
    /// <param name="scope">What it must hold.</param>
    public LockedRow Locked(object entity, StoredRow row, Condition[] scope)
    {
        Store.UnmappedMembers.Review(Table);
        Store.UnmappedMembers.RequireRead(Table, row);
        return new LockedRow(this, entity, row, scope);
    }

    public RowId IdOf(EntityAddress address) => new(_identity, Store.Map.FullName, address);

    /// <inheritdoc cref="RowQueueExtensions.WaitAsync"/>
    public ValueTask<bool> AwaitTurnAsync(EntityAddress address, bool mayRestart) =>
        Write.LocksOnBegin ? default : Store.Queue.WaitAsync([IdOf(address)], Write, mayRestart, Http.RequestAborted);

    /// <param name="address">The row.</param>
    /// <param name="first">Statements to run before it in the same round trip, with their semicolons.</param>
    public ValueTask<StoredRow?> LockAsync(RowAddress address, string first = "") =>
        new SingleRowReader(Table, Http.RequestAborted).LockAsync(Write, address, first);

    /// <inheritdoc cref="SqlParents.LockAsync"/>
    public Task LockParentsAsync(params ReadOnlySpan<RowAddress> rows) =>
        Table.Dialect.Locks.UpdatesLockParents ? new SqlParents(this).LockAsync([.. rows]) : Task.CompletedTask;

    /// <summary>
    /// Locks and reads after the app's code has had the connection, and may have ended the transaction.
    /// </summary>
    public ValueTask<StoredRow?> LockAfterAppAsync(RowAddress address) =>
        LockAsync(address, Table.Dialect.Locks.RequireTransaction);

    /// <inheritdoc cref="KnownCauses.Of"/>
    public Exception? Diagnose(DbException error) =>
        _write is null ? null : KnownCauses.Of(error, _write.Database.Dialect, Store.Map.FullName, Http.RequestAborted);

    public Condition[] ConditionsOf(object[] key)
    {
        var conditions = new Condition[key.Length];
        for (var i = 0; i < key.Length; i++)
        {
            conditions[i] = new Condition(Store.Map.Keys[i], key[i]);
        }

        return conditions;
    }

    // Start-up has seen that each scope is a column.
    public Condition[] ConditionsOf(ScopeValue[] scope) =>
        scope.Length == 0
            ? []
            : Array.ConvertAll(scope, s => new Condition(Store.Map.ColumnOf(s.DeltaMember.Path.Name)!, s.Value));

    public override StoreFailure? Explain(Exception exception) =>
        Store.Failures.Explain(exception, _write?.Database.Dialect);

    public override ValueTask DisposeAsync() => _write?.DisposeAsync() ?? default;

    /// <summary>
    /// Whether the children can be asked for before their parent has been seen. Under a scope they may be another
    /// tenant's, and a key of another type may be stored in another spelling.
    /// </summary>
    private static bool FindsChildren(EntityAddress address) =>
        address.Scope.Length == 0 && Array.TrueForAll(address.Key, part => part is int or long or Guid);

    private async ValueTask LearnRelatedAsync()
    {
        if (Store.Collections.Length > 0)
        {
            Related = await RelatedTables
                .OfAsync(Store.Options, Store.Map.Type, tables => tables.GetAsync(Write.Database, Http.RequestAborted))
                .ConfigureAwait(false);
        }
    }

    private async ValueTask<LoadedEntity?> LoadWithChildrenAsync(EntityAddress address)
    {
        var together = Store.Settings.Loader is null && FindsChildren(address) ? Relatives.NewReader() : null;
        var loaded = await LockAndLoadAsync(address, together).ConfigureAwait(false);
        if (loaded is LockedRow row)
        {
            var reader = together ?? Relatives.NewReader();
            await reader.ReadAsync([(row.Entity, row.Row)]).ConfigureAwait(false);
        }

        return loaded;
    }

    private async ValueTask<LoadedEntity?> LockAndLoadAsync(EntityAddress address, RelatedRowsReader? related = null)
    {
        var scope = ConditionsOf(address.Scope);
        if (Store.Settings.Loader is { } loader)
        {
            try
            {
                return await new LoaderLock(this, loader, scope).LoadAsync(address).ConfigureAwait(false);
            }
            catch (DbException e) when (Diagnose(e) is { } truer)
            {
                throw truer;
            }
        }

        await AwaitTurnAsync(address, mayRestart: false).ConfigureAwait(false);
        var target = new RowAddress(ConditionsOf(address.Key), scope);
        await LockParentsAsync(target).ConfigureAwait(false);
        var reader = new SingleRowReader(Table, Http.RequestAborted) { Related = related };
        var row = await reader.LockAsync(Write, target, first: "").ConfigureAwait(false);
        return row is null ? null : Locked(row.ToEntity(), row, scope);
    }

    private ConnectionTransaction CreateWrite()
    {
        // A driver hides parts of its connection string once it has been opened.
        _identity = Source.Identity;
        var database = Database.Of(Source.Connection, null, Store.Options.Dialect);
        return new ConnectionTransaction(database, Store.Options.LockTimeout) { OwnsConnection = !Source.IsBorrowed };
    }
}
