using System.Globalization;

namespace PatchDelta.Sql.Dialects.SqlServer;

/// <summary>Locks, their time-outs and savepoints on SQL Server.</summary>
internal sealed class SqlServerLocks : LockRules
{
    /// <summary>UPDLOCK reads the newest row and holds it, also under read-committed snapshot.</summary>
    public override string Hint => " WITH (UPDLOCK, ROWLOCK)";

    /// <summary>A time-out ends only its own statement, so each later one in the command would wait as long.</summary>
    public override string Clause => "; IF @@ERROR = 1222 RETURN";

    public override bool LocksOnlyIndexRead => true;

    public override string RestoreTimeoutQuery => "SELECT CONCAT('SET LOCK_TIMEOUT ', @@LOCK_TIMEOUT)";

    /// <summary>A setting made in a parameterized command ends with that command. Any other is the session's.</summary>
    public override bool KeepsTimeout => false;

    /// <summary>Error 628 outside a transaction, and 3930 in one that can only be rolled back.</summary>
    public override string RequireTransaction => "SAVE TRANSACTION patchdelta_check; ";

    public override string SetTimeout(TimeSpan timeout) =>
        string.Create(CultureInfo.InvariantCulture, $"SET LOCK_TIMEOUT {(int)timeout.TotalMilliseconds}; ");

    public override KeyLock KeyLockOf(long key, string database, TimeSpan timeout) =>
        new(
            "DECLARE @result int; "
                + "EXEC @result = sp_getapplock @Resource = @name, @LockMode = 'Exclusive', @LockOwner = 'Transaction', "
                + string.Create(CultureInfo.InvariantCulture, $"@LockTimeout = {(int)timeout.TotalMilliseconds}; ")
                + "SELECT CASE WHEN @result >= 0 THEN 1 ELSE 0 END",
            Release: null,
            string.Create(CultureInfo.InvariantCulture, $"patchdelta_{key:x16}")
        );

    protected override Savepoint SavepointNamed(string name) =>
        new($"SAVE TRANSACTION {name}", $"ROLLBACK TRANSACTION {name}", null);
}
