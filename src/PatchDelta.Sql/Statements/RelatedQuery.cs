using PatchDelta.Sql.Mapping;

namespace PatchDelta.Sql.Statements;

/// <summary>The statements that find one owner's rows in one of its collections, at any depth.</summary>
/// <param name="OwnerKey">The key of the entity.</param>
/// <param name="Path">The collections that lead from it, the one to find last.</param>
internal sealed record RelatedQuery(object[] OwnerKey, RelatedTable[] Path)
{
    public RelatedTable Table => Path[^1];

    /// <summary>The queries of these collections, each before those inside it.</summary>
    public static List<RelatedQuery> AllOf(object[] owner, RelatedTable[] tables, RelatedTable[] outer)
    {
        var queries = new List<RelatedQuery>(tables.Length);
        foreach (var table in tables)
        {
            queries.Add(new RelatedQuery(owner, [.. outer, table]));
            queries.AddRange(AllOf(owner, table.Inner, queries[^1].Path));
        }

        return queries;
    }

    /// <summary>Locks the children in the order of their keys.</summary>
    public string Lock(ParameterList parameters)
    {
        var items = Table.Items;
        var locks = items.Dialect.Locks;
        var columns = locks.LocksOnlyIndexRead || locks.ReadsAsItLocks ? items.SelectList : "1";
        return locks.LockAll(columns, items.Name, NamesOf(items, items.Map.Keys), Where(Path, parameters));
    }

    public string SelectLinks(ParameterList parameters) => Table.Written.Select(Where(Path, parameters));

    public string SelectItems(ParameterList parameters)
    {
        var (items, where) = (Table.Items, Where(Path, parameters));
        if (Table.Links is not { } links)
        {
            return items.Select(where);
        }

        var target = NamesOf(links, [links.Map.Keys[1]]);
        return items.Select(items.Dialect.IsAmong(NamesOf(items, items.Map.Keys), links.Name, target, where));
    }

    private static string[] NamesOf(TableSql table, ColumnMap[] columns) =>
        Array.ConvertAll(columns, column => table.Columns[column.Index]);

    private string Where(ReadOnlySpan<RelatedTable> path, ParameterList parameters)
    {
        var table = path[^1].Written;
        var foreignKey = path[^1].ForeignKey;
        if (path is [.., var outer, _])
        {
            var parents = outer.Items;
            var key = NamesOf(parents, parents.Map.Keys);
            return table.Dialect.IsAmong(NamesOf(table, foreignKey), parents.Name, key, Where(path[..^1], parameters));
        }

        var conditions = new Condition[foreignKey.Length];
        for (var i = 0; i < conditions.Length; i++)
        {
            conditions[i] = new Condition(foreignKey[i], OwnerKey[i]);
        }

        return WhereClause.For(table, new RowAddress(conditions, []), parameters) ?? "1 = 0";
    }
}
