using System.Data;
using System.Data.Common;

namespace PatchDelta.Sql.Dialects;

/// <summary>How one database locks a row, bounds the wait and nests a transaction.</summary>
internal abstract class LockRules
{
    /// <summary>
    /// Read committed, so that what a handler reads after waiting for the lock is not from an older snapshot.
    /// </summary>
    public virtual IsolationLevel Isolation => IsolationLevel.ReadCommitted;

    /// <summary>Follows the table's name in a locking SELECT.</summary>
    public virtual string Hint => "";

    /// <summary>Ends a locking SELECT.</summary>
    public virtual string Clause => " FOR UPDATE";

    /// <summary>Whether the transaction holds every row's lock from its start.</summary>
    public virtual bool LocksOnBegin => false;

    /// <summary>Whether <see cref="SetTimeout"/> lasts beyond its own command.</summary>
    public virtual bool KeepsTimeout => true;

    public virtual (string Create, string Undo, string? Release) Savepoint =>
        (
            "SAVEPOINT patchdelta",
            "ROLLBACK TO SAVEPOINT patchdelta; RELEASE SAVEPOINT patchdelta",
            "RELEASE SAVEPOINT patchdelta"
        );

    /// <summary>The statement that bounds lock waits, with its semicolon.</summary>
    public abstract string SetTimeout(TimeSpan timeout);

    /// <summary>
    /// Waits, before the connection is opened, until a transaction may begin. Disposing the result ends the turn.
    /// </summary>
    public virtual ValueTask<IDisposable?> AwaitTurnAsync(
        DbConnection connection,
        TimeSpan timeout,
        CancellationToken cancellationToken
    ) => default;
}
