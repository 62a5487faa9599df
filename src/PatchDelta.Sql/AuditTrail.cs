using System.Data;
using PatchDelta.Sql.Auditing;
using PatchDelta.Sql.Dialects;

namespace PatchDelta.Sql;

/// <summary>
/// Creates the table that holds audit entries. The table is not created automatically: call
/// <see cref="CreateTableAsync"/>, or run the SQL from <see cref="GetDdl"/> in a migration.
/// </summary>
public static class AuditTrail
{
    /// <summary>Returns the SQL that creates the audit table and its index if they do not exist.</summary>
    /// <param name="dialect">The database's dialect.</param>
    /// <param name="options">The options that name the table. By default, it is named <c>patchdelta_audit</c>.</param>
    public static string GetDdl(SqlDialect dialect, SqlOptions? options = null) =>
        AuditStore.Ddl(Guard.NotNull(dialect).Rules, options ?? SqlOptions.Default);

    /// <summary>Creates the audit table and its index if they do not exist.</summary>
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
