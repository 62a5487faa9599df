using System.Data;
using System.Data.Common;
using System.Globalization;
using Dapper;

namespace PatchDelta.Sql.Dialects;

/// <summary>Where commands run. Clients choose the column sets, so no statement goes into Dapper's cache.</summary>
internal readonly record struct Database(DbConnection Connection, DbTransaction? Transaction, Dialect Dialect)
{
    public static Database Of(IDbConnection connection, IDbTransaction? transaction, SqlDialect? dialect)
    {
        var asynchronous =
            Guard.NotNull(connection) as DbConnection
            ?? throw new ArgumentException("The connection must derive from DbConnection.", nameof(connection));
        return new Database(asynchronous, (DbTransaction?)transaction, SqlDialect.Of(asynchronous, dialect));
    }

    public Task<int> ExecuteAsync(string sql, DynamicParameters? parameters, CancellationToken cancellationToken) =>
        Connection.ExecuteAsync(CommandOf(sql, parameters, cancellationToken));

    public Task<DbDataReader> QueryAsync(
        string sql,
        SqlMapper.IDynamicParameters? parameters,
        CancellationToken cancellationToken,
        CommandBehavior behavior = CommandBehavior.Default
    ) => Connection.ExecuteReaderAsync(CommandOf(sql, parameters, cancellationToken), behavior);

    /// <summary>Runs a query for one value, whose parameters are text.</summary>
    public Task<object?> AskAsync(string sql, (string Name, string Value)[] texts, CancellationToken cancellationToken)
    {
        var parameters = new DynamicParameters();
        foreach (var (name, value) in texts)
        {
            parameters.Add(name, value);
        }

        return Connection.ExecuteScalarAsync(CommandOf(sql, parameters, cancellationToken));
    }

    /// <summary>Runs a query for a count, and says whether it is more than zero.</summary>
    public async Task<bool> AnyAsync(
        string sql,
        (string Name, string Value)[] texts,
        CancellationToken cancellationToken
    )
    {
        var count = await AskAsync(sql, texts, cancellationToken).ConfigureAwait(false);
        return Convert.ToInt64(count, CultureInfo.InvariantCulture) > 0;
    }

    private CommandDefinition CommandOf(string sql, object? parameters, CancellationToken cancellationToken) =>
        new(sql, parameters, Transaction, null, CommandType.Text, CommandFlags.NoCache, cancellationToken);
}
