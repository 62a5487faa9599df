using System.Data.Common;
using PatchDelta.Sql.Execution;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;

namespace PatchDelta.Sql.Loaders;

/// <summary>Which columns of a query's result are the entity's.</summary>
/// <param name="names">The result's columns.</param>
/// <param name="candidates">For each mapped column, the ordinals that may be it, with the likeliest first.</param>
internal sealed class ResultLayout(string[] names, int[][] candidates)
{
    private readonly int[] _ordinals = Array.ConvertAll(candidates, ordinals => ordinals[0]);

    public static string[] NamesOf(DbDataReader reader)
    {
        var names = new string[reader.VisibleFieldCount];
        for (var i = 0; i < names.Length; i++)
        {
            names[i] = reader.GetName(i);
        }

        return names;
    }

    /// <summary>
    /// For each mapped column, the ordinals that have its name, with those in its own letter case first.
    /// </summary>
    /// <exception cref="InvalidOperationException">There is none for a column.</exception>
    public static int[][] Namesakes(string[] names, TableMap map)
    {
        var namesakes = Array.ConvertAll(map.DeclaredColumns, column =>
            Enumerable
                .Range(0, names.Length)
                .Where(i => names[i].Equals(column.Name, StringComparison.OrdinalIgnoreCase))
                .OrderBy(i => names[i] != column.Name)
                .ToArray()
        );
        var missing = map
            .DeclaredColumns.Where(c => namesakes[c.Index].Length == 0)
            .Select(c => $"'{c.Name}'")
            .ToList();
        if (missing.Count > 0)
        {
            throw new InvalidOperationException(
                $"The query in Load(…) for {map.Type.Name} has no column for {string.Join(", ", missing)}. "
                    + "Select every mapped column, or mark the property [NotMapped]."
            );
        }

        return namesakes;
    }

    public static InvalidOperationException AmbiguousKey(TableMap map, ColumnMap key, string reason) =>
        new(
            $"The query in Load(…) for {map.Type.Name} does not identify the row to patch, "
                + $"because {reason} '{key.Name}'. "
                + $"Select only the columns of '{map.FullName}', as in SELECT t.* FROM {map.FullName} t JOIN …"
        );

    /// <summary>False once a migration has changed what the query gives.</summary>
    public bool Fits(string[] resultNames) => names.AsSpan().SequenceEqual(resultNames);

    /// <summary>Reads the current row.</summary>
    /// <exception cref="InvalidOperationException">Several columns may be the key, and they differ.</exception>
    public StoredRow Read(DbDataReader reader, TableSql table)
    {
        var row = RowReader.Read(reader, table, _ordinals);
        foreach (var key in table.Map.Keys)
        {
            foreach (var ordinal in candidates[key.Index].AsSpan(1))
            {
                var other = RowReader.ReadCell(reader, ordinal, key, table.Dialect);
                if (!key.Codec.Same(row[key].Value, other.Value))
                {
                    throw AmbiguousKey(table.Map, key, "more than one of its columns may be the key");
                }
            }
        }

        return row;
    }
}
