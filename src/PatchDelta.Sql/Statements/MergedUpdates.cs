using PatchDelta.Sql.Dialects;

namespace PatchDelta.Sql.Statements;

/// <summary>
/// Makes one statement of neighbouring UPDATEs that set the same columns, since planning a statement costs the server
/// more than changing a row. That statement takes its rows in no set order, so it serves only a table with no triggers
/// or rules, which could tell.
/// </summary>
internal static class MergedUpdates
{
    /// <summary>Statements that do what these UPDATEs do, and that count as many rows.</summary>
    public static ArraySegment<Statement> Of(ArraySegment<Statement> updates, TableSql table)
    {
        if (table.Dialect.Lists is not { } lists || table.Map.Facts is not { IsPlain: true })
        {
            return updates;
        }

        var statements = new List<Statement>();
        for (var start = 0; start < updates.Count; )
        {
            var run = updates.Slice(start, LengthOfRun(updates[start..], table, lists));
            statements.Add(run is [var only] ? only : Merge(run, table, lists));
            start += run.Count;
        }

        return statements.ToArray();
    }

    private static int LengthOfRun(ArraySegment<Statement> updates, TableSql table, ListRules lists)
    {
        var first = updates[0].Parameters.All;
        var length = 0;
        while (length < updates.Count && Follows(first, updates[length].Parameters.All, lists))
        {
            length++;
        }

        return length > 1 && HasOnlyEqualities(first, table) ? length : 1;
    }

    private static bool Follows(ReadOnlySpan<Parameter> first, ReadOnlySpan<Parameter> next, ListRules lists)
    {
        if (first.Length != next.Length)
        {
            return false;
        }

        for (var i = 0; i < next.Length; i++)
        {
            var isSamePlace = next[i].Column == first[i].Column && next[i].IsKey == first[i].IsKey;
            if (!isSamePlace || next[i].Column?.Facts is not { } column || !lists.Fits(next[i].Value, column))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>A key with several forms is in an IN, and a version that is NULL has no parameter.</summary>
    private static bool HasOnlyEqualities(ReadOnlySpan<Parameter> parameters, TableSql table)
    {
        var compared = new HashSet<int>();
        foreach (var parameter in parameters)
        {
            if (parameter is { IsKey: true, Column: { } column } && !compared.Add(column.Index))
            {
                return false;
            }
        }

        return Array.TrueForAll(table.Map.Versions, version => compared.Contains(version.Index));
    }

    private static Statement Merge(ArraySegment<Statement> run, TableSql table, ListRules lists)
    {
        // It takes the names of a statement that it replaces, which no other in the command has.
        var parameters = new ParameterList(table.Dialect) { Prefix = run[0].Parameters.Prefix };
        var columns = new ListColumn[run[0].Parameters.Count];
        for (var i = 0; i < columns.Length; i++)
        {
            var (_, _, column, isKey) = run[0].Parameters.All[i];
            object?[] values = [.. run.Select(update => update.Parameters.All[i].Value.Value)];
            columns[i] = new ListColumn(column!.Facts!, parameters.AddList(lists.Encode(values)), isKey);
        }

        return new Statement(run[0].Index, lists.Update(table.Name, columns) + "; ", parameters);
    }
}
