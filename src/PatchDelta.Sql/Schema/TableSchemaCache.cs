using System.Collections.Concurrent;
using System.Data.Common;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;

namespace PatchDelta.Sql.Schema;

/// <summary>
/// One type's table in each database that it has been used with. A table is learnt on its first use, and again only
/// when something suggests a migration.
/// </summary>
internal sealed class TableSchemaCache(TableMap declared, SqlOptions options)
{
    // An app may have a database for each tenant, or a token in its connection string.
    private const int MostDatabases = 1024;

    private readonly ConcurrentDictionary<DatabaseId, TableSql> _tables = new();

    /// <summary>Whether an error may come from acting on what was learnt before a migration.</summary>
    public static bool MayBeOutdated(TableSql table, Exception error)
    {
        var isExplained =
            error is OperationCanceledException || DatabaseError.Of(error, table.Dialect, table.Map) is not null;
        return !isExplained && (table.MayBeStale || error is DbException);
    }

    /// <summary>Asks the database only if the table is not known. It leaves the connection open or closed.</summary>
    /// <exception cref="InvalidOperationException">The mapping has mistakes.</exception>
    public ValueTask<TableSql> GetAsync(Database database, CancellationToken cancellationToken)
    {
        var isKnown = _tables.TryGetValue(DatabaseId.Of(database), out var table) && !table.MayBeStale;
        return isKnown ? new(table!) : new(SurveyAsync(database, cancellationToken));
    }

    /// <summary>Asks the database, whatever is known.</summary>
    public async Task<TableSql> ReadSchemaAsync(Database database, CancellationToken cancellationToken)
    {
        var table = await SurveyAsync(database, cancellationToken).ConfigureAwait(false);

        // It may be there by its next use, and no failure would then say so.
        if (table.Map.Facts is { Exists: false })
        {
            table.MarkMayBeStale();
        }

        return table;
    }

    /// <summary>
    /// Learns a table again after a failure. Null if it is as it was or the database cannot be asked, so that the
    /// failure stands.
    /// </summary>
    public async Task<TableSql?> FindChangedAsync(TableSql old, Database database, CancellationToken cancellationToken)
    {
        old.MarkMayBeStale();
        try
        {
            var table = await ReadSchemaAsync(database, cancellationToken).ConfigureAwait(false);
            return old.HasOtherTypes || !table.Map.Facts!.DescribesSame(old.Map.Facts!) ? table : null;
        }
        catch (Exception e) when (e is DbException or InvalidOperationException)
        {
            return null;
        }
    }

    /// <summary>
    /// Runs work that is all or nothing, and runs it again if it failed and the table turns out to have changed.
    /// </summary>
    public async Task<TResult> UseAsync<TResult>(
        Database database,
        Func<TableSql, Task<TResult>> work,
        CancellationToken cancellationToken
    )
    {
        var table = await GetAsync(database, cancellationToken).ConfigureAwait(false);
        try
        {
            return await work(table).ConfigureAwait(false);
        }
        catch (Exception e) when (MayBeOutdated(table, e))
        {
            if (await FindChangedAsync(table, database, cancellationToken).ConfigureAwait(false) is not { } changed)
            {
                throw;
            }

            return await work(changed).ConfigureAwait(false);
        }
    }

    private async Task<TableSql> SurveyAsync(Database database, CancellationToken cancellationToken)
    {
        declared.RequireNoSetupErrors();
        var id = DatabaseId.Of(database);
        var facts = await TableSchemaReader
            .RunAsync(database, declared, options.LockTimeout, cancellationToken)
            .ConfigureAwait(false);

        // A health check asks often, and what hangs on a table's SQL should outlive that.
        if (_tables.TryGetValue(id, out var known) && !known.MayBeStale && facts.DescribesSame(known.Map.Facts!))
        {
            return known;
        }

        var table = new TableSql(options.Fit(declared, facts), database.Dialect);
        MakeRoom();
        _tables[id] = table;
        return table;
    }

    private void MakeRoom()
    {
        if (_tables.Count < MostDatabases)
        {
            return;
        }

        foreach (var id in _tables.Keys.Shuffle().Take(MostDatabases / 8))
        {
            _tables.TryRemove(id, out _);
        }
    }

    /// <summary>
    /// The connection string also holds the user and the search path, which decide what a name means.
    /// </summary>
    private readonly record struct DatabaseId(Dialect Dialect, string ConnectionString, string Name)
    {
        public static DatabaseId Of(Database database) =>
            new(database.Dialect, database.Connection.ConnectionString, database.Connection.Database);
    }
}
