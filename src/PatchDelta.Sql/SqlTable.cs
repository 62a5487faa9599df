using System.Data;
using System.Data.Common;
using PatchDelta.Sql.Auditing;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Execution;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Schema;
using PatchDelta.Sql.Statements;
using PatchDelta.Writes;

namespace PatchDelta.Sql;

/// <summary>
/// Reads and updates the rows of <typeparamref name="T"/>. Thread-safe. A closed connection is opened, and closed
/// again.
/// </summary>
public sealed class SqlTable<T>
{
    private readonly SqlOptions _options;
    private readonly SqlDialect? _dialect;
    private readonly TableMap _map;
    private readonly TableSchemaCache _tables;
    private readonly AuditSource? _audit;

    /// <summary>Maps the type by its attributes alone.</summary>
    public SqlTable()
        : this(SqlOptions.Default) { }

    /// <summary>Maps the type by its attributes alone, and names the dialect of a wrapped connection.</summary>
    public SqlTable(SqlDialect dialect)
        : this(SqlOptions.Default, Guard.NotNull(dialect), null) { }

    /// <summary>Maps the type as <paramref name="options"/> say.</summary>
    public SqlTable(SqlOptions options)
        : this(Guard.NotNull(options), options.Dialect, null) { }

    private SqlTable(SqlOptions options, SqlDialect? dialect, AuditSource? audit)
    {
        _options = options;
        _dialect = dialect;
        _audit = audit;
        _map = options.MapOf(typeof(T));
        _tables = options.TablesOf(typeof(T));
    }

    /// <summary>The same table, on which each update also writes an audit entry in its transaction.</summary>
    /// <param name="actor">Who makes the changes.</param>
    public SqlTable<T> Audit(string? actor = null) => new(_options, _dialect, new AuditSource(actor, null, null));

    /// <summary>Reads one row, without a lock.</summary>
    /// <param name="connection">The connection.</param>
    /// <param name="key">
    /// The key. A composite one is a tuple or an array in the key's order, or an object with the key's properties.
    /// </param>
    /// <param name="transaction">The connection's transaction, if it has one.</param>
    /// <param name="cancellationToken">Cancels the query.</param>
    /// <returns>The entity, or <c>default</c> if there is none.</returns>
    public async Task<T?> FindAsync(
        IDbConnection connection,
        object key,
        IDbTransaction? transaction = null,
        CancellationToken cancellationToken = default
    )
    {
        var database = Database.Of(connection, transaction, _dialect);
        _map.RequireNoSetupErrors();
        var conditions = RowKey.From(_map, key);
        var row = await _tables.UseAsync(database, ReadAsync, cancellationToken).ConfigureAwait(false);
        return row is null ? default : (T)row.ToEntity();

        Task<StoredRow?> ReadAsync(TableSql table) =>
            new SingleRowReader(table, cancellationToken)
                .FindAsync(database, conditions, _options.LockTimeout)
                .AsTask();
    }

    /// <summary>
    /// Locks the row, writes the deltas and reads the row back. All of it happens or none: in a transaction of its own,
    /// or under a savepoint in yours. With nothing to write, it does not touch the database and returns
    /// <paramref name="original"/>.
    /// </summary>
    /// <param name="connection">The connection.</param>
    /// <param name="original">The row as it was read, which gives the key and the version.</param>
    /// <param name="deltas">Its changes.</param>
    /// <param name="transaction">The connection's transaction, if it has one. It is yours to commit.</param>
    /// <param name="cancellationToken">Cancels all but the commit.</param>
    /// <returns>A copy of <paramref name="original"/> with the columns as they are now stored.</returns>
    /// <exception cref="DBConcurrencyException">The row is gone, or its version has changed.</exception>
    /// <exception cref="UnstorableValueException">A column would not hold its value.</exception>
    /// <exception cref="ArgumentException">A delta failed to convert or changes the key.</exception>
    /// <exception cref="InvalidOperationException">The key finds more than one row.</exception>
    /// <exception cref="DbException">The database refused, for a constraint or any other reason.</exception>
    public async Task<T> UpdateAsync(
        IDbConnection connection,
        T original,
        IEnumerable<DeltaObject> deltas,
        IDbTransaction? transaction = null,
        CancellationToken cancellationToken = default
    )
    {
        object entity = Guard.NotNull(original);
        List<DeltaObject> changes = [.. Guard.NotNull(deltas)];
        var database = Database.Of(connection, transaction, _dialect);
        _map.RequireNoSetupErrors();
        var mayHaveFoundColumn = _map.Unmapped.Any(member => changes.Exists(d => d?.PropertyName == member.Name));
        if (!mayHaveFoundColumn && UpdateComposer.ColumnsOf(_map, entity, changes).Count == 0)
        {
            return original;
        }

        return await _tables
            .UseAsync(
                database,
                table => WriteAsync(database, table, entity, changes, cancellationToken),
                cancellationToken
            )
            .ConfigureAwait(false);
    }

    /// <summary>Reads one page of an entity's audit trail, newest first.</summary>
    /// <param name="connection">The connection.</param>
    /// <param name="key">The key, as for <see cref="FindAsync"/>.</param>
    /// <param name="before">
    /// The <see cref="AuditEntry.Id"/> of the last entry of the page before. Default: start at the newest.
    /// </param>
    /// <param name="limit">The most entries to return, from 1 to 1,000.</param>
    /// <param name="transaction">The connection's transaction, if it has one.</param>
    /// <param name="cancellationToken">Cancels the query.</param>
    public Task<IReadOnlyList<AuditEntry>> HistoryAsync(
        IDbConnection connection,
        object key,
        long? before = null,
        int limit = 50,
        IDbTransaction? transaction = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(limit, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(limit, 1000);
        var (table, keyText) = _options.OtherAuditSubjects?.Invoke(typeof(T), Guard.NotNull(key))
            ?? (_map.FullName, AuditFormat.KeyOf(RowKey.From(_map, key)));
        return AuditStore.ReadAsync(
            Database.Of(connection, transaction, _dialect),
            _options,
            table,
            keyText,
            before,
            limit,
            cancellationToken
        );
    }

    private async Task<T> WriteAsync(
        Database database,
        TableSql table,
        object entity,
        List<DeltaObject> changes,
        CancellationToken cancellationToken
    )
    {
        if (UpdateComposer.ColumnsOf(table.Map, entity, changes).Count == 0)
        {
            return (T)entity;
        }

        var ambient = System.Transactions.Transaction.Current;
        var session = new ConnectionTransaction(database, _options.LockTimeout)
        {
            JoinsCaller = ambient is not null,
            Ambient = ambient,
        };
        try
        {
            var before = await new SingleRowReader(table, cancellationToken)
                .LockAsync(session, new RowAddress(RowKey.Of(_map, entity), []), first: "")
                .ConfigureAwait(false);
            if (before is null || !HasVersionOf(entity, before))
            {
                throw StoreFailure.Stale.ToException();
            }

            var row = new RowEdit(entity, changes, before, scope: []);
            var saver = new RowSaver(session, table, [row], cancellationToken);
            saver.Compose();
            await saver.WriteAsync().ConfigureAwait(false);
            var after = row.Failure is { } failure
                ? throw failure.ToException()
                : row.Current!.RequireReadable(table.Map);
            if (_audit is not null && row.ToAuditRecord(_options.Contract) is { } record)
            {
                await AuditWriter
                    .WriteAsync(session.Database, session.Bounded, _options, [record], _audit, cancellationToken)
                    .ConfigureAwait(false);
            }

            await session.CommitAsync().ConfigureAwait(false);
            return (T)after.Onto(entity);
        }
        catch (DbException e) when (KnownCauses.Of(e, database.Dialect, _map.FullName, cancellationToken) is { } truer)
        {
            throw truer;
        }
        finally
        {
            await session.DisposeAsync().ConfigureAwait(false);
        }
    }

    private bool HasVersionOf(object entity, StoredRow row) =>
        _map.Versions.All(version => version.Codec.Same(version.Path.Get(entity), row[version].Value));
}
