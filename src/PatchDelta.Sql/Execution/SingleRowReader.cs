using System.Data;
using System.Data.Common;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;

namespace PatchDelta.Sql.Execution;

/// <summary>The ways to read one row by its key.</summary>
internal readonly struct SingleRowReader(TableSql table, CancellationToken cancellationToken)
{
    /// <summary>Reads the row's children and links in the round trip that locks it.</summary>
    public RelatedRowsReader? Related { get; init; }

    /// <summary>
    /// Reads the row with no lock. A key that its column cannot hold finds none, and harms no transaction.
    /// </summary>
    public async ValueTask<StoredRow?> FindAsync(Database database, Condition[] key, TimeSpan lockTimeout)
    {
        var parameters = new ParameterList(table.Dialect);
        if (WhereClause.For(table, new RowAddress(key, []), parameters) is not { } where)
        {
            return null;
        }

        var sql = table.Select(where);
        if (!table.Dialect.Errors.AbortsTransaction || !MayBeInTransaction(database))
        {
            return await ReadIfKeyFitsAsync(database, sql, parameters).ConfigureAwait(false);
        }

        // With no savepoint, an error must reach the caller, whose transaction it has spoilt.
        var dialect = table.Dialect;
        if (!key.Any(part => dialect.MayReject(part.Column.Codec.Write(part.Value, null))))
        {
            return await ReadAsync(database, sql, parameters).ConfigureAwait(false);
        }

        var shield = new ConnectionTransaction(database, lockTimeout) { JoinsCaller = true };
        await using (shield.ConfigureAwait(false))
        {
            await shield.BeginAsync(cancellationToken).ConfigureAwait(false);
            return await ReadIfKeyFitsAsync(shield.Database, sql, parameters).ConfigureAwait(false);
        }
    }

    /// <summary>
    /// Locks the row and reads it, in one statement. A locking read sees the newest committed row at any isolation
    /// level. If there is none, the caller must roll back.
    /// </summary>
    /// <param name="session">Holds the lock.</param>
    /// <param name="address">The row.</param>
    /// <param name="first">Statements to run before it in the same round trip, with their semicolons.</param>
    public async ValueTask<StoredRow?> LockAsync(ConnectionTransaction session, RowAddress address, string first)
    {
        var parameters = new ParameterList(table.Dialect);
        if (WhereClause.For(table, address, parameters) is not { } where)
        {
            return null;
        }

        await session.BeginAsync(cancellationToken).ConfigureAwait(false);
        var sql = first + session.Bounded(table.SelectLocked(where));
        (sql, parameters) = Related?.Follow(sql, parameters, address.Key) ?? (sql, parameters);
        return await ReadIfKeyFitsAsync(session.Database, sql, parameters).ConfigureAwait(false);
    }

    public async ValueTask<StoredRow?> ReadAsync(Database database, string sql, ParameterList parameters)
    {
        var reader = await database.QueryAsync(sql, parameters, cancellationToken).ConfigureAwait(false);
        using var sent = reader.Command();
        await using (reader.ConfigureAwait(false))
        {
            var row = await RowReader.ReadAsync(reader, table, cancellationToken).ConfigureAwait(false);
            if (Related is not null)
            {
                await Related.ReadFollowingAsync(reader).ConfigureAwait(false);
            }

            return row?.RequireReadable(table.Map);
        }
    }

    /// <summary>The key's column cannot hold the key, such as text that is no UUID, so no row has it.</summary>
    public static bool MeansUnfitKey(DbException error, Dialect dialect) =>
        dialect.Errors.Classify(error)?.Kind is DatabaseErrorKind.BadValue or DatabaseErrorKind.OutOfRange;

    /// <summary>For a second read of a key. Where the first one's error has spoilt the transaction, this one says only that.</summary>
    public static bool FollowsUnfitKey(DbException error, Dialect dialect) =>
        MeansUnfitKey(error, dialect) || dialect.Errors.MeansTransactionEnded(error);

    /// <summary>The exception to throw in the place of a read's error, or null.</summary>
    public static Exception? Diagnose(DbException error, TableSql table, CancellationToken cancellationToken) =>
        table.Dialect.Errors.MeansTransactionEnded(error)
            ? WriteTransaction.TransactionEnded(error)
            : KnownCauses.Of(error, table.Dialect, table.Map.FullName, cancellationToken);

    /// <summary>
    /// Npgsql runs a command in its connection's transaction, whether or not the command is given it.
    /// </summary>
    private static bool MayBeInTransaction(Database database) =>
        database.Connection.State != ConnectionState.Closed || System.Transactions.Transaction.Current is not null;

    private async ValueTask<StoredRow?> ReadIfKeyFitsAsync(Database database, string sql, ParameterList parameters)
    {
        try
        {
            return await ReadAsync(database, sql, parameters).ConfigureAwait(false);
        }
        catch (DbException e) when (MeansUnfitKey(e, database.Dialect))
        {
            return null;
        }
        catch (DbException e) when (Diagnose(e, table, cancellationToken) is { } truer)
        {
            throw truer;
        }
        catch (DbException e) when (Related is not null)
        {
            Related.NoteFailure(e);
            throw;
        }
    }
}
