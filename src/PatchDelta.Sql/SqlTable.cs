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
/// Reads and updates the rows of the table that <typeparamref name="T"/> maps to. The class is thread-safe. If a method
/// is given a closed connection, it opens the connection and closes it afterwards.
/// </summary>
public sealed class SqlTable<T>
{
    private readonly SqlOptions _options;
    private readonly SqlDialect? _dialect;
    private readonly TableMap _map;
    private readonly TableSchemaCache _tables;
    private readonly AuditSource? _audit;

    /// <summary>Creates a table that is mapped by the type's attributes.</summary>
    public SqlTable()
        : this(SqlOptions.Default) { }

    /// <summary>
    /// Creates a table that is mapped by the type's attributes, for a given kind of database. Use it if the connection
    /// is wrapped, for example by a profiler.
    /// </summary>
    public SqlTable(SqlDialect dialect)
        : this(SqlOptions.Default, Guard.NotNull(dialect), null) { }

    /// <summary>Creates a table that is mapped by the type's attributes and <paramref name="options"/>.</summary>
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

    /// <summary>
    /// Returns a copy of this object that also writes an audit entry with each update, in the same transaction.
    /// </summary>
    /// <param name="actor">The user to record in <see cref="AuditEntry.Actor"/>. The default is null.</param>
    public SqlTable<T> Audit(string? actor = null) => new(_options, _dialect, new AuditSource(actor, null, null));

    /// <summary>Finds a row by its key, without locking it.</summary>
    /// <param name="connection">The connection.</param>
    /// <param name="key">
    /// The key. For a composite key, pass a tuple or an array in the key's order, or an object with the key's
    /// properties.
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
        if (row is null)
        {
            return default;
        }

        var entity = row.ToEntity();
        if (_map.Settings.Relations.Count > 0)
        {
            var related = await RelatedTables
                .OfAsync(_options, typeof(T), tables => tables.GetAsync(database, cancellationToken))
                .ConfigureAwait(false);
            await new RelatedRowsReader(database, related, cancellationToken)
                .ReadAsync([(entity, row)])
                .ConfigureAwait(false);
        }

        return (T)entity;

        Task<StoredRow?> ReadAsync(TableSql table) =>
            new SingleRowReader(table, cancellationToken)
                .FindAsync(database, conditions, _options.LockTimeout)
                .AsTask();
    }

    /// <summary>
    /// Locks the row, writes the changes and reads the row back. The update is atomic: it runs in its own transaction,
    /// or under a savepoint in yours. If there is nothing to write, the method returns <paramref name="original"/>
    /// without using the database.
    /// </summary>
    /// <param name="connection">The connection.</param>
    /// <param name="original">The entity as it was read. It supplies the key and the row version.</param>
    /// <param name="deltas">The changes to write.</param>
    /// <param name="transaction">The connection's transaction, if it has one. The method does not commit it.</param>
    /// <param name="cancellationToken">Cancels the update, unless the commit has begun.</param>
    /// <returns>A copy of <paramref name="original"/> with the columns as they are now stored.</returns>
    /// <exception cref="DBConcurrencyException">The row has been deleted, or its version has changed.</exception>
    /// <exception cref="UnstorableValueException">A column cannot store its new value.</exception>
    /// <exception cref="ArgumentException">A delta failed to convert or changes the key.</exception>
    /// <exception cref="InvalidOperationException">The key matches more than one row.</exception>
    /// <exception cref="DbException">The database rejected the update, for example because of a constraint.</exception>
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
    /// The <see cref="AuditEntry.Id"/> of the last entry on the previous page. By default, the page starts at the
    /// newest entry.
    /// </param>
    /// <param name="limit">The maximum number of entries to return, from 1 to 1,000. The default is 50.</param>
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
