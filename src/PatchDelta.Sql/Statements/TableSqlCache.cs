using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.Sql.Statements;

/// <summary>Keeps each table's SQL, in each dialect, for as long as its mapping lives.</summary>
internal static class TableSqlCache
{
    private static readonly ConditionalWeakTable<TableMap, ConcurrentDictionary<Dialect, TableSql>> Tables = [];

    /// <exception cref="InvalidOperationException">The mapping has mistakes.</exception>
    public static TableSql In(this TableMap map, Dialect dialect)
    {
        if (map.Mistakes.Count > 0)
        {
            throw new InvalidOperationException(
                $"{map.Type.Name} cannot be mapped to a table. {string.Join(" ", map.Mistakes)}"
            );
        }

        var byDialect = Tables.GetValue(map, static _ => new());
        return byDialect.GetOrAdd(dialect, static (d, table) => new TableSql(table, d), map);
    }
}
