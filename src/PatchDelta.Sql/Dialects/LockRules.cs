using System.Data;
using System.Data.Common;

namespace PatchDelta.Sql.Dialects;

/// <summary>The statements that set a savepoint, go back to it, and keep what followed it.</summary>
internal sealed record Savepoint(string Create, string Undo, string? Release);

/// <summary>The statements of a lock that stands for a row which does not exist yet.</summary>
/// <param name="Take">A query that gives 1 once it has the lock. Any other value means that it waited in vain.</param>
/// <param name="Release">Null where the lock ends with the transaction.</param>
/// <param name="Name">The value of <c>@name</c> in both.</param>
internal sealed record KeyLock(string Take, string? Release, string Name);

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

    /// <summary>Whether a locking SELECT that one index can answer locks that index's entry, and not the row.</summary>
    public virtual bool LocksOnlyIndexRead => false;

    /// <summary>Whether <see cref="LockAll"/> can select whole rows, so that they need no second query.</summary>
    public virtual bool ReadsAsItLocks => false;

    /// <summary>Whether an UPDATE that leaves a row's foreign key as it is can wait for the row that the key refers to.</summary>
    public virtual bool UpdatesLockParents => false;

    /// <summary>Whether the transaction holds every row's lock from its start.</summary>
    public virtual bool LocksOnBegin => false;

    /// <summary>Whether <see cref="SetTimeout"/> lasts beyond its own command even if that has parameters.</summary>
    public virtual bool KeepsTimeout => true;

    /// <summary>A write's savepoint in its caller's transaction.</summary>
    public Savepoint Savepoint => field ??= SavepointNamed("patchdelta");

    /// <summary>
    /// Stands before a loader's first call. On MySQL a second savepoint of one name replaces the first.
    /// </summary>
    public virtual Savepoint LoaderSavepoint => field ??= SavepointNamed("patchdelta_loader");

    /// <summary>Stands before each command of a batch.</summary>
    public Savepoint AttemptSavepoint => field ??= SavepointNamed("patchdelta_attempt");

    /// <summary>
    /// Statements, with their semicolons, that fail unless the transaction is still going. After some errors a database
    /// rolls back by itself and commits each later statement, and the app may have caught that error.
    /// </summary>
    public virtual string RequireTransaction => "SAVEPOINT patchdelta_check; RELEASE SAVEPOINT patchdelta_check; ";

    /// <summary>
    /// A query for the table and the name of each column whose index may not go back to a savepoint with its row. Null
    /// where a savepoint undoes everything. Otherwise a failed statement must undo itself and spare the transaction.
    /// </summary>
    public virtual string? UnsafeIndexQuery => null;

    /// <summary>
    /// A query for the statement that puts the connection's present time-outs back. Null where
    /// <see cref="SetTimeout"/> does not outlast the transaction.
    /// </summary>
    public virtual string? RestoreTimeoutQuery => null;

    /// <summary>
    /// Rounds what is left of a time-out down to one of a few steps, since it becomes part of a statement's text and
    /// servers cache each text. It is never zero, which can mean no limit.
    /// </summary>
    public static TimeSpan Coarsen(TimeSpan left, TimeSpan whole)
    {
        const int Steps = 32;
        var ticks = left.Ticks - (left.Ticks % (whole.Ticks / Steps));
        return TimeSpan.FromTicks(Math.Max(ticks, TimeSpan.TicksPerMillisecond));
    }

    /// <summary>A query that locks all rows which meet a condition, in the order of their keys.</summary>
    /// <param name="columns">What it selects.</param>
    /// <param name="table">Quoted.</param>
    /// <param name="key">Quoted.</param>
    /// <param name="where">The condition.</param>
    public virtual string LockAll(string columns, string table, string[] key, string where) =>
        $"SELECT {columns} FROM {table}{Hint} WHERE {where} ORDER BY {string.Join(", ", key)}{Clause}";

    /// <summary>Does what <see cref="RequireTransaction"/> does, where only the driver can tell.</summary>
    public virtual void RequireNoRollback(DbTransaction? transaction) { }

    /// <summary>The statement that bounds lock waits, with its semicolon.</summary>
    public abstract string SetTimeout(TimeSpan timeout);

    /// <summary>Null where the transaction already keeps all other writers out.</summary>
    /// <param name="key">Stands for a table and a key.</param>
    /// <param name="database">The name of the connection's database.</param>
    /// <param name="timeout">How long to wait.</param>
    public abstract KeyLock? KeyLockOf(long key, string database, TimeSpan timeout);

    /// <summary>
    /// Waits, before the connection is opened, until a transaction may begin. Disposing the result ends the turn.
    /// </summary>
    public virtual ValueTask<IDisposable?> AwaitTurnAsync(
        DbConnection connection,
        TimeSpan timeout,
        CancellationToken cancellationToken
    ) => default;

    protected virtual Savepoint SavepointNamed(string name) =>
        new(
            $"SAVEPOINT {name}",
            $"ROLLBACK TO SAVEPOINT {name}; RELEASE SAVEPOINT {name}",
            $"RELEASE SAVEPOINT {name}"
        );
}
