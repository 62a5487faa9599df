using System.Globalization;

namespace PatchDelta.Sql.Dialects.MySql;

/// <summary>Locks, their time-outs and savepoints on MySQL.</summary>
internal sealed class MySqlLocks : LockRules
{
    public override string RestoreTimeoutQuery =>
        "SELECT CONCAT('SET SESSION innodb_lock_wait_timeout = ', @@innodb_lock_wait_timeout, ', lock_wait_timeout = ', @@lock_wait_timeout)";

    /// <summary>InnoDB checks a foreign key again when any column of its index changes, as in UNIQUE (order_id, slot).</summary>
    public override bool UpdatesLockParents => true;

    /// <summary>
    /// MariaDB 10.11 leaves the pending changes of a FULLTEXT index in place when it goes back to a savepoint that
    /// was set after the transaction's first read and before its first write to such an index. Changing that row's
    /// text again stops the server, and committing can leave the row out of the index.
    /// </summary>
    public override string UnsafeIndexQuery =>
        "SELECT TABLE_NAME, COLUMN_NAME FROM information_schema.STATISTICS WHERE TABLE_SCHEMA = DATABASE() AND INDEX_TYPE = 'FULLTEXT'";

    /// <summary>
    /// The transaction holds nothing but the loader's work, so it is rolled back whole, which is safe for every index.
    /// The release fails if the transaction has ended.
    /// </summary>
    public override Savepoint LoaderSavepoint =>
        field ??= base.LoaderSavepoint with { Undo = $"{base.LoaderSavepoint.Release}; ROLLBACK AND CHAIN NO RELEASE" };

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

    /// <summary>
    /// A named lock, since two inserters deadlock over the gap locks that InnoDB has for missing rows. It belongs to the
    /// connection, and its name to the whole server. A name has at most 64 characters.
    /// </summary>
    public override KeyLock KeyLockOf(long key, string database, TimeSpan timeout) =>
        new(
            string.Create(
                CultureInfo.InvariantCulture,
                $"SELECT GET_LOCK(@name, {Math.Ceiling(timeout.TotalSeconds)})"
            ),
            "SELECT RELEASE_LOCK(@name)",
            string.Create(CultureInfo.InvariantCulture, $"patchdelta_{key:x16}_{KeyHash.Of([database]):x16}")
        );

    /// <summary>
    /// InnoDB locks what it scans: other parents' rows if it reads the table, and an index's entry before its row if it
    /// reads the index, which deadlocks with a patch of that row. So the keys are found first, with no lock. The LIMIT
    /// keeps the optimizer from merging the two queries.
    /// </summary>
    public override string LockAll(string columns, string table, string[] key, string where)
    {
        var list = string.Join(", ", key);
        var keys = $"SELECT {list} FROM {table} WHERE {where} ORDER BY {list} LIMIT 18446744073709551615";
        var isFound = string.Join(" AND ", key.Select(column => $"locked.{column} = found.{column}"));
        return $"SELECT {columns} FROM ({keys}) AS found STRAIGHT_JOIN {table} AS locked ON {isFound}{Clause}";
    }

    /// <summary>
    /// Outside a transaction SAVEPOINT does nothing, and only going back to it shows that. With no write in between,
    /// that harms no index.
    /// </summary>
    protected override Savepoint SavepointNamed(string name) =>
        base.SavepointNamed(name) with
        {
            Create = $"SAVEPOINT {name}; ROLLBACK TO SAVEPOINT {name}",
        };
}
