using System.Text;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Mapping;
using PatchDelta.Writes;

namespace PatchDelta.Sql.Statements;

/// <summary>Writes the text and the parameters of one new row's INSERT.</summary>
/// <param name="table">The row's table.</param>
/// <param name="valueOf">The row's value for a column.</param>
internal sealed class InsertComposer(TableSql table, Func<ColumnMap, object?> valueOf)
{
    private readonly StoredRow _empty = StoredRow.Empty(table.Map);

    /// <summary>
    /// The cells that its foreign keys refer to. They give the value, and its spelling where a database has several.
    /// </summary>
    public Dictionary<ColumnMap, ColumnValue> Referred { get; init; } = [];

    /// <summary>Whether a client chose a column's value, so that even 0 or null is stored as it is.</summary>
    public Func<ColumnMap, bool> IsChosen { get; init; } = _ => false;

    /// <summary>Null, with a refusal, if the database could not hold a value.</summary>
    /// <exception cref="InvalidOperationException">Nothing gives the row its key.</exception>
    public RowStatement? Compose(int index, out StoreFailure? refusal)
    {
        refusal = null;
        var generated = Array.Find(table.Map.Keys, IsLeftToDatabase);
        var columns = Array.FindAll(table.Map.Columns, column => column != generated && IsWritten(column));
        var parameters = ParameterList.ForStatement(index, table.Dialect, columns.Length);
        var names = string.Join(", ", columns.Select(column => table.Columns[column.Index]));
        var sql = new StringBuilder($"INSERT INTO {table.Name} ({names}) VALUES (");
        var assignments = new List<Assignment>();
        foreach (var column in columns)
        {
            var cell = Referred.GetValueOrDefault(column, _empty[column]);
            var value = ValueOf(column);
            var stored = value is null ? null : column.Codec.Write(value, _empty[column]);
            sql.Append(assignments.Count == 0 ? "" : ", ");
            assignments.Add(new Assignment(column, value, stored));
            if (parameters.AppendValue(sql, column, stored, cell) is { } problem)
            {
                refusal = StoreFailure.Invalid(column.Path.Name, problem, refusal);
                table.MarkMayBeStaleFor(column);
            }
        }

        var statement = new UpdateStatement(sql.Append(')').ToString(), parameters, assignments, "");
        return refusal is null
            ? new RowStatement(table, statement, _empty) { IsUpdate = false, GeneratedKey = generated }
            : null;
    }

    private bool IsUnset(ColumnMap column)
    {
        if (Referred.ContainsKey(column) || IsChosen(column))
        {
            return false;
        }

        return valueOf(column) is not { } value || value.Equals(column.Path.Last.Default);
    }

    private bool IsLeftToDatabase(ColumnMap key)
    {
        var givesDefault = key.Facts is { HasDefault: true } && table.Dialect.Results.ReturnsAnyKey;
        return IsUnset(key) && (key.Facts is { IsIdentity: true } || givesDefault);
    }

    private bool IsWritten(ColumnMap column)
    {
        if (column.IsKey || Referred.ContainsKey(column))
        {
            return true;
        }

        if (column.IsTimestamp || column.IsGenerated || column.Facts is { IsComputed: true })
        {
            return IsChosen(column);
        }

        var hasOwnValue = column.Facts is { HasDefault: true } or { IsIdentity: true } || column.Found is not null;
        return !(hasOwnValue && IsUnset(column));
    }

    private object? ValueOf(ColumnMap column)
    {
        if (Referred.TryGetValue(column, out var cell))
        {
            return cell.Value;
        }

        if (!column.IsKey)
        {
            return valueOf(column);
        }

        return IsUnset(column) ? NewKey(column) : GivenKey(column);
    }

    private object NewKey(ColumnMap key) =>
        key.Codec.StoredType == typeof(Guid) && RowKey.Convert(key, Guid.CreateVersion7()) is { } id
            ? id
            : throw new InvalidOperationException(
                $"A new {table.Map.Type.Name} has no value for its key '{key.Path.Name}', and the database does not generate one. "
                    + "Make the column an identity column, let clients choose the key with Allow(…), or set it in BeforeSave(…)."
            );

    /// <summary>A sequence does not know of a value that it did not give, and would give it again later.</summary>
    private object? GivenKey(ColumnMap key) =>
        key.Facts is { IsIdentity: true } && table.Dialect.HasTypedColumns
            ? throw new InvalidOperationException(
                $"A new {table.Map.Type.Name} has a value for its key '{key.Path.Name}', but the database generates that key. "
                    + "Remove the key from Allow(…), and do not set it."
            )
            : valueOf(key);
}
