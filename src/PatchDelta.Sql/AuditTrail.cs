using System.Data;
using PatchDelta.Sql.Auditing;
using PatchDelta.Sql.Dialects;

namespace PatchDelta.Sql;

/// <summary>
/// The audit trail's table. Nothing creates it but a call to <see cref="CreateTableAsync"/> or your own migration.
/// </summary>
public static class AuditTrail
{
    /// <summary>The SQL that creates the table and its index where they are missing.</summary>
    /// <param name="dialect">The database's dialect.</param>
    /// <param name="options">Names the table. Default: <c>patchdelta_audit</c>.</param>
    public static string GetDdl(SqlDialect dialect, SqlOptions? options = null) =>
        AuditStore.Ddl(Guard.NotNull(dialect).Rules, options ?? SqlOptions.Default);

    /// <summary>Runs <see cref="GetDdl"/>.</summary>
    public static Task CreateTableAsync(
        IDbConnection connection,
        SqlOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        var database = Database.Of(connection, null, options?.Dialect);
        return database.ExecuteAsync(
            AuditStore.Ddl(database.Dialect, options ?? SqlOptions.Default),
            null,
            cancellationToken
        );
    }
}
