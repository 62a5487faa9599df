using System.Data.Common;

namespace PatchDelta.Tests;

/// <summary>Holds locks in a test database on PostgreSQL or MariaDB, and sees who waits for them.</summary>
internal static class LockWaits
{
    /// <summary>Runs statements in a transaction that stays open.</summary>
    public static async Task<DbConnection> BeginAsync(this TestDatabase database, string sql)
    {
        var connection = database.Connect();
        await connection.OpenAsync();
        await connection.ExecuteAsync($"BEGIN; {sql}");
        return connection;
    }

    /// <summary>Fails if the work ends without waiting for a lock.</summary>
    public static async Task UntilWaitingAsync(this TestDatabase database, Task work)
    {
        var sql =
            database.Server == Server.PostgreSql
                ? "SELECT COUNT(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
                : """
                    SELECT COUNT(*) FROM information_schema.innodb_trx JOIN information_schema.processlist ON id = trx_mysql_thread_id
                    WHERE db = DATABASE() AND trx_state = 'LOCK WAIT'
                    """;
        while (!work.IsCompleted && await database.ReadAsync(sql) == "0")
        {
            // MariaDB renews its list of transactions only when that has not been read for a tenth of a second.
            await Task.Delay(150);
        }

        Assert.False(work.IsCompleted, "Nothing waited for a lock.");
    }
}
