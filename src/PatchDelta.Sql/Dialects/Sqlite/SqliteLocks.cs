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

    /// <summary>The driver itself refuses each command after the database has rolled back.</summary>
    public override string RequireTransaction => "";

    public override string SetTimeout(TimeSpan timeout) => "";

    public override ValueTask<IDisposable?> AwaitTurnAsync(
        DbConnection connection,
        TimeSpan timeout,
        CancellationToken cancellationToken
    ) => SqliteTurn.AwaitAsync(connection, timeout, cancellationToken);
}
