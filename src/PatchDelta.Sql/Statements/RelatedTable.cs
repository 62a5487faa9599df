using PatchDelta.Sql.Mapping;

namespace PatchDelta.Sql.Statements;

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
}
