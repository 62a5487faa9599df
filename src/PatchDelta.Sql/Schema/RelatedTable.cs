using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;

namespace PatchDelta.Sql.Schema;

/// <summary>One collection of an entity, with its tables as they are in one database.</summary>
/// <param name="Relation">How it is declared.</param>
/// <param name="Items">The table of the children, or of the rows that are linked to.</param>
/// <param name="Links">Null for children.</param>
/// <param name="Inner">The children's own collections.</param>
internal sealed record RelatedTable(RelationMap Relation, TableSql Items, TableSql? Links, RelatedTable[] Inner)
{
    /// <summary>The table that refers to the owner, and that a patch writes.</summary>
    public TableSql Written => Links ?? Items;

    /// <summary>Its columns that hold the owner's key.</summary>
    public ColumnMap[] ForeignKey =>
        field ??= Links is null
            ? Array.ConvertAll(Relation.ForeignKey, part => Items.Map.ColumnOf(part.Name)!)
            : [Links.Map.Keys[0]];

    /// <summary>Its own tables, and those of the collections inside it.</summary>
    public IEnumerable<TableSql> Tables =>
        new[] { Items, Links }.OfType<TableSql>().Concat(Inner.SelectMany(inner => inner.Tables));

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
                var links = await learn(relation.LinkTables(options)).ConfigureAwait(false);
                tables.Add(new RelatedTable(relation, items, links, []));
            }
        }

        return [.. tables];
    }
}
