using System.Data.Common;
using System.Text;
using Dapper;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;

namespace PatchDelta.Sql.Running;

/// <summary>The ways to read one row.</summary>
internal static class RowStore
{
    public static ValueTask<StoredRow?> FindAsync(
        Database database,
        TableSql table,
        Condition[] key,
        CancellationToken cancellationToken
    ) =>
        Where(table, key, [], out var parameters) is { } where
            ? ReadByKeyAsync(database, table, table.Select(where), parameters, cancellationToken)
            : default;

    /// <summary>
    /// Locks the row and reads it, in one statement. A locking read sees the newest committed row at any isolation
    /// level.
    /// </summary>
    public static async ValueTask<StoredRow?> LockAsync(
        WriteSession session,
        TableSql table,
        Condition[] key,
        Condition[] scope,
        CancellationToken cancellationToken
    )
    {
        if (Where(table, key, scope, out var parameters) is not { } where)
        {
            return null;
        }

        await session.BeginAsync(cancellationToken).ConfigureAwait(false);
        return await ReadByKeyAsync(
                session.Database,
                table,
                session.Bounded(table.SelectLocked(where)),
                parameters,
                cancellationToken
            )
            .ConfigureAwait(false);
    }

    /// <summary>Runs the app's own query. Its text is fixed, so Dapper may cache the code for its parameters.</summary>
    public static async ValueTask<StoredRow?> QueryAsync(
        WriteSession session,
        TableSql table,
        string sql,
        object? parameters,
        CancellationToken cancellationToken
    )
    {
        await session.BeginAsync(cancellationToken).ConfigureAwait(false);
        foreach (var attempt in QueryParameters.Of(table, parameters))
        {
            var reader = await session
                .Database.QueryAsync(session.Bounded(sql), attempt, cancellationToken, CommandFlags.None)
                .ConfigureAwait(false);
            await using (reader.ConfigureAwait(false))
            {
                if (
                    await RowReader.ReadAsync(reader, table, byName: true, cancellationToken).ConfigureAwait(false) is
                    { } row
                )
                {
                    return row.RequireReadable(table.Map);
                }
            }
        }

        return null;
    }

    private static string? Where(TableSql table, Condition[] key, Condition[] scope, out ParameterList parameters)
    {
        parameters = new ParameterList(table.Dialect);
        var where = new WhereClause(new StringBuilder(32), table, null, parameters);
        where.Add(key);
        where.Add(scope);
        return where.Problem is null ? where.Text : null;
    }

    private static async ValueTask<StoredRow?> ReadByKeyAsync(
        Database database,
        TableSql table,
        string sql,
        ParameterList parameters,
        CancellationToken cancellationToken
    )
    {
        try
        {
            var reader = await database.QueryAsync(sql, parameters, cancellationToken).ConfigureAwait(false);
            await using (reader.ConfigureAwait(false))
            {
                return (
                    await RowReader.ReadAsync(reader, table, byName: false, cancellationToken).ConfigureAwait(false)
                )?.RequireReadable(table.Map);
            }
        }
        catch (DbException e)
            when (database.Dialect.Errors.Classify(e)?.Kind is FailureKind.BadValue or FailureKind.OutOfRange)
        {
            // The key's column cannot hold this key, such as text that is no UUID, so no row has it.
            return null;
        }
    }
}
