using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;

namespace PatchDelta.Sql.Schema;

/// <summary>Learns the tables of an entity's children and links.</summary>
internal static class RelatedTables
{
    /// <summary>The collections that are loaded with a type.</summary>
    /// <param name="options">The mapping.</param>
    /// <param name="owner">The type.</param>
    /// <param name="learn">Gives a table as it is in the database.</param>
    /// <param name="outer">The collections that lead to the type.</param>
    /// <exception cref="InvalidOperationException">The mapping has mistakes.</exception>
    public static async ValueTask<RelatedTable[]> OfAsync(
        SqlOptions options,
        Type owner,
        Func<TableSchemaCache, ValueTask<TableSql>> learn,
        RelationMap[]? outer = null
    )
    {
        var tables = new List<RelatedTable>();
        foreach (var relation in options.RelationsOf(owner, outer ?? []))
        {
            var items = await learn(options.TablesOf(relation.ItemType)).ConfigureAwait(false);
            if (relation.Links is null)
            {
                var inner = await OfAsync(options, relation.ItemType, learn, [.. outer ?? [], relation])
                    .ConfigureAwait(false);
                tables.Add(new RelatedTable(relation, items, null, inner));
            }
            else
            {
                var links = await learn(options.LinkTablesOf(relation)).ConfigureAwait(false);
                tables.Add(new RelatedTable(relation, items, links, []));
            }
        }

        return [.. tables];
    }
}
