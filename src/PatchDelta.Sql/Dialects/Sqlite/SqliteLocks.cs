using System.Data;
using System.Data.Common;

namespace PatchDelta.Sql.Dialects.Sqlite;

/// <summary>Locks, their time-outs and savepoints on SQLite.</summary>
internal sealed class SqliteLocks : LockRules
{
    /// <summary>BEGIN IMMEDIATE. A deferred transaction fails when it finds another writer ahead of it.</summary>
    public override IsolationLevel Isolation => IsolationLevel.Serializable;

    public override string Clause => "";

    public override bool LocksOnBegin => true;

    /// <summary>No statement fails for want of a transaction: a savepoint would begin one.</summary>
    public override string RequireTransaction => "";

    /// <summary>Microsoft.Data.Sqlite refuses each later command by itself. System.Data.SQLite would commit it.</summary>
    public override void RequireNoRollback(DbTransaction? transaction)
    {
        if (transaction?.Connection is { } connection && DriverProperty.Of(connection, "AutoCommit") is true)
        {
            throw new InvalidOperationException(
                "SQLite has rolled the transaction back after an earlier statement failed, "
                    + "so nothing more was written. Do not catch the exception of that statement."
            );
        }
    }

    public override string SetTimeout(TimeSpan timeout) => "";

    public override KeyLock? KeyLockOf(long key, string database, TimeSpan timeout) => null;

    public override ValueTask<IDisposable?> AwaitTurnAsync(
        DbConnection connection,
        TimeSpan timeout,
        CancellationToken cancellationToken
    ) => SqliteWriterQueue.AwaitAsync(connection, timeout, cancellationToken);
}
