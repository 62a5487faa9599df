using System.Globalization;

namespace PatchDelta.Sql.Dialects.SqlServer;

/// <summary>Locks, their time-outs and savepoints on SQL Server.</summary>
internal sealed class SqlServerLocks : LockRules
{
    /// <summary>UPDLOCK reads the newest row and holds it, also under read-committed snapshot.</summary>
    public override string Hint => " WITH (UPDLOCK, ROWLOCK)";

    public override string Clause => "";

    /// <summary>A setting made in a parameterized command ends with that command.</summary>
    public override bool KeepsTimeout => false;

    public override (string Create, string Undo, string? Release) Savepoint =>
        ("SAVE TRANSACTION patchdelta", "ROLLBACK TRANSACTION patchdelta", null);

    public override string SetTimeout(TimeSpan timeout) =>
        string.Create(CultureInfo.InvariantCulture, $"SET LOCK_TIMEOUT {(int)timeout.TotalMilliseconds}; ");
}
