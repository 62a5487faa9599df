using System.Data;
using System.Data.Common;
using System.Globalization;
using Dapper;

namespace PatchDelta.Sql.Dialects;

/// <summary>Where commands run. Clients choose the column sets, so no statement goes into Dapper's cache.</summary>
internal readonly record struct Database(DbConnection Connection, DbTransaction? Transaction, Dialect Dialect)
{
    /// <summary>In seconds. Null leaves the driver's own.</summary>
    private int? CommandTimeout { get; init; }

    public static Database Of(IDbConnection connection, IDbTransaction? transaction, SqlDialect? dialect)
    {
        var asynchronous =
            Guard.NotNull(connection) as DbConnection
            ?? throw new ArgumentException("The connection must derive from DbConnection.", nameof(connection));
        asynchronous = (asynchronous as BorrowedConnection)?.Inner ?? asynchronous;
        return new Database(asynchronous, (DbTransaction?)transaction, SqlDialect.Of(asynchronous, dialect));
    }

    public static DynamicParameters ParametersOf((string Name, string? Value)[] texts)
    {
        var parameters = new DynamicParameters();
        Array.ForEach(texts, text => parameters.Add(text.Name, text.Value, DbType.String));
        return parameters;
    }

    /// <summary>
    /// The same, with commands that the driver does not give up on while a lock may still be awaited.
    /// </summary>
    public Database Outlasting(TimeSpan lockTimeout)
    {
        const int MostSeconds = int.MaxValue / 1000;
        using var command = Connection.CreateCommand();
        var usual = SqlMapper.Settings.CommandTimeout ?? command.CommandTimeout;
        var wait = (int)Math.Ceiling(lockTimeout.TotalSeconds);
        var isLongEnough = usual == 0 || usual > wait;
        return isLongEnough ? this : this with { CommandTimeout = Math.Min(wait + usual, MostSeconds) };
    }

    public DbCommand CreateCommand()
    {
        var command = Connection.CreateCommand();
        command.Transaction = Transaction;
        command.CommandTimeout = CommandTimeout ?? SqlMapper.Settings.CommandTimeout ?? command.CommandTimeout;
        return command;
    }

    public Task<int> ExecuteAsync(
        string sql,
        SqlMapper.IDynamicParameters? parameters,
        CancellationToken cancellationToken
    ) => Connection.ExecuteAsync(CommandOf(sql, parameters, cancellationToken));

    public Task<DbDataReader> QueryAsync(
        string sql,
        SqlMapper.IDynamicParameters? parameters,
        CancellationToken cancellationToken,
        CommandBehavior behavior = CommandBehavior.Default
    ) => Connection.ExecuteReaderAsync(CommandOf(sql, parameters, cancellationToken), behavior);

    /// <summary>Runs a query, and reads each of its rows.</summary>
    public async Task<List<T>> ListAsync<T>(
        string sql,
        SqlMapper.IDynamicParameters? parameters,
        Func<DbDataReader, T> read,
        CancellationToken cancellationToken
    )
    {
        var rows = new List<T>();
        var reader = await QueryAsync(sql, parameters, cancellationToken).ConfigureAwait(false);
        using var sent = reader.Command();
        await using (reader.ConfigureAwait(false))
        {
            while (await reader.ReadAsync(cancellationToken).ConfigureAwait(false))
            {
                rows.Add(read(reader));
            }
        }

        return rows;
    }

    /// <summary>Runs a query for one value, whose parameters are text.</summary>
    public Task<object?> AskAsync(string sql, (string, string?)[] texts, CancellationToken cancellationToken) =>
        Connection.ExecuteScalarAsync(CommandOf(sql, ParametersOf(texts), cancellationToken));

    /// <summary>Runs a query for a count, and says whether it is more than zero.</summary>
    public async Task<bool> AnyAsync(string sql, (string, string?)[] texts, CancellationToken cancellationToken)
    {
        var count = await AskAsync(sql, texts, cancellationToken).ConfigureAwait(false);
        return Convert.ToInt64(count, CultureInfo.InvariantCulture) > 0;
    }

    /// <summary>Whether a trigger or a rule stands in for a table's UPDATE.</summary>
    public Task<bool> IsRedirectedAsync(string table, string quoted, CancellationToken cancellationToken) =>
        Dialect.Results.RedirectQuery is { } query
            ? AnyAsync(query, [("name", table), ("quoted", quoted)], cancellationToken)
            : Task.FromResult(false);

    private CommandDefinition CommandOf(string sql, object? parameters, CancellationToken cancellation)
    {
        Dialect.Locks.RequireNoRollback(Transaction);
        return new(sql, parameters, Transaction, CommandTimeout, CommandType.Text, CommandFlags.NoCache, cancellation);
    }
}
