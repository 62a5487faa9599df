using System.Globalization;

namespace PatchDelta.Sql.Dialects.MySql;

/// <summary>Locks, their time-outs and savepoints on MySQL.</summary>
internal sealed class MySqlLocks : LockRules
{
    /// <summary>
    /// There is no setting for one transaction. The pool resets this one when it takes the connection back.
    /// </summary>
    public override string SetTimeout(TimeSpan timeout) =>
        string.Create(
            CultureInfo.InvariantCulture,
            $"SET SESSION innodb_lock_wait_timeout = {Math.Ceiling(timeout.TotalSeconds)}; "
        );

    /// <summary>Outside a transaction SAVEPOINT does nothing, and only going back to it shows that.</summary>
    protected override Savepoint SavepointNamed(string name) =>
        base.SavepointNamed(name) with
        {
            Create = $"SAVEPOINT {name}; ROLLBACK TO SAVEPOINT {name}",
        };
}
