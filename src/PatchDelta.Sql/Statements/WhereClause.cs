using System.Text;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Mapping;
using PatchDelta.Values;

namespace PatchDelta.Sql.Statements;

/// <summary>Writes conditions at the end of <paramref name="sql"/>, joined by AND.</summary>
/// <param name="sql">The statement so far.</param>
/// <param name="table">The table.</param>
/// <param name="row">The row as it is stored, if it has been read.</param>
/// <param name="parameters">Takes the conditions' values.</param>
internal ref struct WhereClause(StringBuilder sql, TableSql table, StoredRow? row, ParameterList parameters)
{
    private readonly int _start = sql.Length;

    /// <summary>Why no row can meet the conditions, if a column cannot hold one's value.</summary>
    public Problem? Problem { get; private set; }

    /// <summary>The conditions so far.</summary>
    public readonly string Text => sql.ToString(_start, sql.Length - _start);

    /// <summary>The conditions for one row. Null if no row can meet them.</summary>
    public static string? For(TableSql table, RowAddress address, ParameterList parameters)
    {
        var where = new WhereClause(new StringBuilder(32), table, address.Seen, parameters);
        where.Add(address.Key);
        where.Add(address.Scope);
        return where.Problem is null ? where.Text : null;
    }

    public void Add(params ReadOnlySpan<Condition> conditions)
    {
        foreach (var (column, value) in conditions)
        {
            // A condition may name the column of the declared mapping.
            Problem ??= AddEquals(table.Map.Columns[column.Index], value);
        }
    }

    public readonly void AddIsNull(ColumnMap column) => Begin(column).Append(" IS NULL");

    private readonly StringBuilder Begin(ColumnMap column) =>
        sql.Append(sql.Length == _start ? "" : " AND ").Append(table.Columns[column.Index]);

    private readonly Problem? AddEquals(ColumnMap column, object value)
    {
        if (column.Codec.Write(value, null) is not { } stored)
        {
            return Problem.Null;
        }

        var cell = row?[column];
        stored = AsSpelledIn(cell, stored);
        if (table.Dialect.FormsOf(stored, column.Facts) is not { } forms)
        {
            Begin(column).Append(" = ");
            return parameters.AppendKey(sql, column, stored, cell);
        }

        Begin(column).Append(" IN (");
        Problem? problem = null;
        for (var i = 0; i < forms.Length; i++)
        {
            sql.Append(i == 0 ? "" : ", ");
            problem ??= parameters.AppendKey(sql, column, forms[i], cell);
        }

        sql.Append(')');
        return problem;
    }

    /// <summary>A time in a text column has many spellings, and only the stored one finds it.</summary>
    private static object AsSpelledIn(ColumnValue? cell, object stored)
    {
        var isSameTime = stored is DateTime or DateTimeOffset && stored.Equals(cell?.Stored);
        return isSameTime && cell?.Raw is string spelling ? spelling : stored;
    }
}
