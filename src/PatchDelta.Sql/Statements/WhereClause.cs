using System.Text;
using PatchDelta.Sql.Mapping;
using PatchDelta.Values;

namespace PatchDelta.Sql.Statements;

internal static class WhereClause
{
    /// <summary>Appends the conditions, joined by AND. A problem means that no row can meet them.</summary>
    public static Problem? Append(
        StringBuilder sql,
        TableSql table,
        ReadOnlySpan<Condition> conditions,
        StoredRow? row,
        ParameterList parameters,
        bool isFirst
    )
    {
        foreach (var (column, value) in conditions)
        {
            sql.Append(isFirst ? "" : " AND ").Append(table.Columns[column.Index]);
            isFirst = false;
            if (column.Codec.Write(value, null, null) is not { } stored)
            {
                return Problem.Null;
            }

            // A time in a text column has many spellings, and only the stored one finds it.
            if (
                stored is DateTime or DateTimeOffset
                && row?[column] is { Raw: string text } cell
                && stored.Equals(cell.Stored)
            )
            {
                stored = text;
            }

            var forms = table.Dialect.FormsOf(stored);
            for (var i = 0; i < (forms?.Length ?? 1); i++)
            {
                if (
                    parameters.AddKey(forms?[i] ?? stored, column.Codec.StoredType, row?[column], out var name) is
                    { } problem
                )
                {
                    return problem;
                }

                sql.Append(
                        forms is null ? " = @"
                        : i == 0 ? " IN (@"
                        : ", @"
                    )
                    .Append(name);
            }

            sql.Append(forms is null ? "" : ")");
        }

        return null;
    }
}
