using System.Data.Common;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Sql.Dialects;

namespace PatchDelta.EntityFrameworkCore.Locking;

/// <summary>The names and the conditions in the store's own SQL for one entity type.</summary>
internal sealed class EntitySql(IEntityType type, Dialect dialect)
{
    public IReadOnlyList<IProperty> Key { get; } = type.FindPrimaryKey()?.Properties ?? [];

    /// <summary>
    /// The root type's table, which every derived type has a row in, unless each has a table of its own.
    /// </summary>
    public static IEnumerable<ITable> LockedTables(IEntityType type)
    {
        var root = type.GetRootType();
        var holders =
            root.GetMappingStrategy() == RelationalAnnotationNames.TpcMappingStrategy
                ? type.GetDerivedTypesInclusive()
                : [root];
        return holders.SelectMany(holder => holder.GetTableMappings().Take(1)).Select(mapping => mapping.Table);
    }

    public static string Where(string[] key, string prefix) =>
        string.Join(" AND ", key.Select((column, i) => $"{column} = {prefix}{i}"));

    public string NameOf(ITable table) => dialect.Quote(table.Schema, table.Name);

    public string[] ColumnsOf(ITable table, IReadOnlyList<IProperty> key)
    {
        var store = StoreObjectIdentifier.Table(table.Name, table.Schema);
        return [.. key.Select(property => dialect.Quote(property.GetColumnName(store) ?? property.Name))];
    }

    /// <summary>
    /// Adds the conditions' parameters to the command. The whole scope is checked again on the entity.
    /// </summary>
    public string Within(ScopeValue[] scope, ITable table, DbCommand command)
    {
        var conditions = "";
        foreach (var (leaf, value) in scope)
        {
            // A converter may give another text for the same value each time, as one that encrypts does.
            var property = type.FindProperty(leaf.Path.Name);
            if (
                property is not null
                && property.GetValueConverter() is null
                && table.FindColumn(property) is { } column
            )
            {
                var name = $"@patchdelta_s{command.Parameters.Count}";
                command.Parameters.Add(property.GetRelationalTypeMapping().CreateParameter(command, name, value));
                conditions += $" AND {dialect.Quote(column.Name)} = {name}";
            }
        }

        return conditions;
    }

    /// <summary>Gives the prefix back.</summary>
    public string AddKey(DbCommand command, object?[] key, string prefix)
    {
        for (var i = 0; i < key.Length; i++)
        {
            command.Parameters.Add(Key[i].GetRelationalTypeMapping().CreateParameter(command, $"{prefix}{i}", key[i]));
        }

        return prefix;
    }
}
