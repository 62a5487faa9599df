using PatchDelta.AspNetCore.Stores.Sql;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>Checks that the database has the tables and the columns of one endpoint's entity, of what it owns, and of its children and links.</summary>
internal static class ContextCheck
{
    public static async Task<IEnumerable<string>> RunAsync(
        ContextStore store,
        DbContext context,
        IServiceProvider scope,
        CancellationToken cancellationToken
    )
    {
        var settings = store.Settings;
        var dialect = ContextSession.DialectOf(context, settings.Runtime.Options);
        var type = context.Model.FindEntityType(settings.Entity.Shape.Type);
        if (
            dialect is null
            || type is null
            || string.IsNullOrEmpty(context.Database.GetDbConnection().ConnectionString)
        )
        {
            var name = context.GetType().Name;
            settings.Runtime.Warn(
                settings.Route,
                "The endpoint was not checked against its database, "
                    + $"because {name} has no connection string outside a request, "
                    + "or uses a database that PatchDelta does not recognize."
            );
            return [];
        }

        // Through the context, so that its interceptors run. Disposing it closes the connection.
        await context.Database.OpenConnectionAsync(cancellationToken).ConfigureAwait(false);
        var database = new Database(context.Database.GetDbConnection(), null, dialect);
        var mismatches = new List<string>();
        var navigations = ContextCollections
            .AllOf(type, store.Collections)
            .Select(collection => collection.Navigation)
            .ToList();
        var joins = navigations.OfType<ISkipNavigation>().Select(navigation => navigation.JoinEntityType);
        IEntityType[] types = [type, .. navigations.Select(navigation => navigation.TargetEntityType), .. joins];
        foreach (var table in types.SelectMany(TablesOf).Distinct())
        {
            var facts = await dialect
                .Catalog.DescribeAsync(database, table.Schema, table.Name, cancellationToken)
                .ConfigureAwait(false);
            mismatches.AddRange(Compare(table, facts));
        }

        var audit = await SqlCheck.CheckAuditAsync(settings, database, scope, cancellationToken).ConfigureAwait(false);
        return mismatches.Concat(audit);
    }

    private static IEnumerable<ITable> TablesOf(IEntityType type)
    {
        var types = type.GetDerivedTypesInclusive().ToList();
        var owned = types.SelectMany(t => t.GetReferencingForeignKeys()).Where(key => key.IsOwnership);
        return types
            .SelectMany(t => t.GetTableMappings().Select(mapping => mapping.Table))
            .Concat(owned.SelectMany(key => TablesOf(key.DeclaringEntityType)));
    }

    private static IEnumerable<string> Compare(ITable table, TableFacts facts)
    {
        const string Remedy = "Apply the migrations, or correct the name in the model.";
        if (!facts.Exists)
        {
            return
            [
                $"The database has no table or view '{table.SchemaQualifiedName}' that this user can access. {Remedy}",
            ];
        }

        return table
            .Columns.Where(column => facts.Find(column.Name) is null)
            .Select(column => $"'{table.SchemaQualifiedName}' has no column '{column.Name}'. {Remedy}");
    }
}
