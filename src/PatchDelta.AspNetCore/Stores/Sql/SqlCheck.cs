using Microsoft.Extensions.DependencyInjection;
using PatchDelta.Sql;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Execution;
using PatchDelta.Sql.Schema;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>Checks one endpoint against its database.</summary>
internal static class SqlCheck
{
    public static async Task<IEnumerable<string>> RunAsync(
        SqlStore store,
        IServiceProvider scope,
        CancellationToken cancellationToken
    )
    {
        var options = store.Options;
        var database = Database.Of(store.Connections.For(scope).Connection, null, options.Dialect);
        var table = await store.Tables.ReadSchemaAsync(database, cancellationToken).ConfigureAwait(false);
        store.UnmappedMembers.Review(table);
        var mismatches = await TableCheck.FindMismatchesAsync(database, table, cancellationToken).ConfigureAwait(false);
        if (table.Map.Facts is { Exists: true })
        {
            mismatches.AddRange(store.UnmappedMembers.FindMismatches(table.Map));
        }

        var related = await RelatedTables
            .OfAsync(options, store.Map.Type, tables => new(tables.ReadSchemaAsync(database, cancellationToken)))
            .ConfigureAwait(false);
        foreach (var other in related.SelectMany(collection => collection.Tables).Distinct())
        {
            mismatches.AddRange(
                await TableCheck.FindMismatchesAsync(database, other, cancellationToken).ConfigureAwait(false)
            );
        }

        var audit = await CheckAuditAsync(store.Settings, database, scope, cancellationToken).ConfigureAwait(false);
        return mismatches.Concat(audit);
    }

    public static async Task<string[]> CheckAuditAsync(
        StoreSettings settings,
        Database database,
        IServiceProvider scope,
        CancellationToken cancellationToken
    )
    {
        var options = settings.Runtime.Options;
        var hasSink = options.AuditSink is not null || scope.GetService<IAuditSink>() is not null;
        if (!settings.Audits || hasSink)
        {
            return [];
        }

        var audit = await database
            .Dialect.Catalog.DescribeAsync(database, options.AuditSchema, options.AuditTable, cancellationToken)
            .ConfigureAwait(false);
        var advice =
            $"There is no audit table '{options.AuditTable}'. Create it with AuditTrail.CreateTableAsync(), or with AuditTrail.GetDdl() in a migration.";
        return audit.Exists ? [] : [advice];
    }
}
