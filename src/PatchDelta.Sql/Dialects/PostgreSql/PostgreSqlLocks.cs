using System.Globalization;

namespace PatchDelta.Sql.Dialects.PostgreSql;

/// <summary>Locks, their time-outs and savepoints on PostgreSQL.</summary>
internal sealed class PostgreSqlLocks : LockRules
{
    /// <summary>
    /// The lock that an UPDATE itself takes. FOR UPDATE would also wait for each row that refers to this one.
    /// </summary>
    public override string Clause => " FOR NO KEY UPDATE";

    public override bool ReadsAsItLocks => true;

    /// <summary>LOCAL ends with the transaction, so nothing is left on a connection that PgBouncer hands on.</summary>
    public override string SetTimeout(TimeSpan timeout) =>
        string.Create(CultureInfo.InvariantCulture, $"SET LOCAL lock_timeout = {(int)timeout.TotalMilliseconds}; ");

    /// <summary>It ends with the transaction too, and <see cref="SetTimeout"/> bounds its wait.</summary>
    public override KeyLock KeyLockOf(long key, string database, TimeSpan timeout) =>
        new(
            "SELECT 1 FROM pg_advisory_xact_lock(CAST(@name AS bigint))",
            Release: null,
            key.ToString(CultureInfo.InvariantCulture)
        );
}
