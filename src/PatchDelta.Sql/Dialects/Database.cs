using System.Data;
using System.Data.Common;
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
        Connection.ExecuteAsync(
            new CommandDefinition(
                sql,
                parameters,
                Transaction,
                null,
                CommandType.Text,
                CommandFlags.NoCache,
                cancellationToken
            )
        );

    public Task<DbDataReader> QueryAsync(
        string sql,
        object? parameters,
        CancellationToken cancellationToken,
        CommandFlags flags = CommandFlags.NoCache
    ) =>
        Connection.ExecuteReaderAsync(
            new CommandDefinition(sql, parameters, Transaction, null, CommandType.Text, flags, cancellationToken)
        );
}
