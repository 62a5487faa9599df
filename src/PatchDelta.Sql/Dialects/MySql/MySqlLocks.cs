using System.Globalization;

namespace PatchDelta.Sql.Dialects.MySql;

/// <summary>Locks, their time-outs and savepoints on MySQL.</summary>
internal sealed class MySqlLocks : LockRules
{
    public override string RestoreTimeoutQuery =>
        "SELECT CONCAT('SET SESSION innodb_lock_wait_timeout = ', @@innodb_lock_wait_timeout, ', lock_wait_timeout = ', @@lock_wait_timeout)";

    /// <summary>
    /// One setting is for rows and one for tables. Neither can be made for one transaction; the pool resets them.
    /// </summary>
    public override string SetTimeout(TimeSpan timeout)
    {
        var seconds = Math.Ceiling(timeout.TotalSeconds);
        return string.Create(
            CultureInfo.InvariantCulture,
            $"SET SESSION innodb_lock_wait_timeout = {seconds}, lock_wait_timeout = {seconds}; "
        );
    }

    /// <summary>Outside a transaction SAVEPOINT does nothing, and only going back to it shows that.</summary>
    protected override Savepoint SavepointNamed(string name) =>
        base.SavepointNamed(name) with
        {
            Create = $"SAVEPOINT {name}; ROLLBACK TO SAVEPOINT {name}",
        };
}
