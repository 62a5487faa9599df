using PatchDelta.AspNetCore.Entities;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Sql.Dialects;

namespace PatchDelta.EntityFrameworkCore.Locking;

/// <summary>Some rows of one table, as a condition in SQL.</summary>
internal sealed record TableRows(ITable Table, string Where)
{
    /// <summary>For one row that is found by its primary key alone, the condition that other columns hold that key.</summary>
    public Func<string[], string>? RefersTo { get; init; }
}

/// <summary>Finds the rows of an entity's children and links in SQL, at any depth.</summary>
internal sealed class ChildTables(Dialect dialect)
{
    /// <summary>The rows in each table that a collection is stored in, with the type of its items. Links have none.</summary>
    /// <param name="type">The owners' type.</param>
    /// <param name="owners">Their rows.</param>
    /// <param name="collections">Their collections.</param>
    public IEnumerable<(TableRows Rows, IEntityType? Type)> Of(
        IEntityType type,
        TableRows owners,
        RowCollection[] collections
    )
    {
        foreach (var collection in collections.Where(collection => !collection.IsOwned))
        {
            var navigation = ContextCollections.NavigationOf(type, collection);
            var key = (navigation as ISkipNavigation)?.ForeignKey ?? ((INavigation)navigation).ForeignKey;
            var target = key.DeclaringEntityType;
            var principals = In(TableWith(type, key.PrincipalKey.Properties, owners.Table), type, owners);
            foreach (var table in TablesOf(target).Where(table => Has(table, key.Properties)))
            {
                // A subquery costs the server about as much to plan as the rest of the statement.
                var direct = key.PrincipalKey.IsPrimaryKey()
                    ? owners.RefersTo?.Invoke(ColumnsOf(table, key.Properties))
                    : null;
                var rows = new TableRows(
                    table,
                    direct ?? IsAmong(table, key.Properties, principals, key.PrincipalKey.Properties)
                );

                // With a table for each type, only one of a row's tables has the foreign key.
                var others = TablesOf(target)
                    .Where(other => !Has(other, key.Properties))
                    .Select(other => In(other, target, rows));
                foreach (var part in others.Prepend(rows))
                {
                    yield return (part, collection.IsLinks ? null : target);
                }

                foreach (var inner in Of(target, rows, collection.Inner))
                {
                    yield return inner;
                }
            }
        }
    }

    public string[] ColumnsOf(ITable table, IReadOnlyList<IProperty> properties) =>
        [.. properties.Select(property => dialect.Quote(table.FindColumn(property)!.Name))];

    private static IEnumerable<ITable> TablesOf(IEntityType type) =>
        type.GetDerivedTypesInclusive()
            .SelectMany(derived => derived.GetTableMappings())
            .Select(mapping => mapping.Table)
            .Distinct();

    private static bool Has(ITable table, IReadOnlyList<IProperty> properties) =>
        properties.All(property => table.FindColumn(property) is not null);

    private static ITable TableWith(IEntityType type, IReadOnlyList<IProperty> properties, ITable preferred) =>
        TablesOf(type).Prepend(preferred).First(table => Has(table, properties));

    /// <summary>The same entities' rows in another of their tables.</summary>
    private TableRows In(ITable table, IEntityType type, TableRows rows)
    {
        var key = type.FindPrimaryKey()!.Properties;
        return table == rows.Table ? rows : new TableRows(table, IsAmong(table, key, rows, key));
    }

    private string IsAmong(
        ITable table,
        IReadOnlyList<IProperty> columns,
        TableRows other,
        IReadOnlyList<IProperty> others
    ) =>
        dialect.IsAmong(
            ColumnsOf(table, columns),
            dialect.Quote(other.Table.Schema, other.Table.Name),
            ColumnsOf(other.Table, others),
            other.Where
        );
}
