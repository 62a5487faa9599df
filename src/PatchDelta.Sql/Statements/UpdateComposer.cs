using System.Globalization;
using System.Text;
using PatchDelta.Diffing;
using PatchDelta.Model;
using PatchDelta.Serializers;
using PatchDelta.Shapes;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.Sql.Statements;

/// <summary>A column, and what an UPDATE sets it to.</summary>
internal readonly record struct Assignment(ColumnMap Column, object? Value, object? Stored = null);

/// <summary>Writes the text and the parameters of an UPDATE.</summary>
internal static class UpdateComposer
{
    /// <summary>Null, with a refusal, if the database could not hold a value.</summary>
    public static UpdateStatement? Compose(
        TableSql table,
        object original,
        IEnumerable<DeltaObject> deltas,
        StoredRow? stored,
        Condition[] scope,
        out Refusal? refusal
    )
    {
        refusal = null;
        var assignments = ColumnsOf(table.Map, original, deltas);
        var parameters = new ParameterList(table.Dialect);
        if (assignments.Count == 0)
        {
            return new UpdateStatement("", parameters, assignments, "");
        }

        var sql = new StringBuilder("UPDATE ", 160).Append(table.Name).Append(" SET ");
        for (var i = 0; i < assignments.Count; i++)
        {
            var (column, value, _) = assignments[i];
            assignments[i] = new Assignment(
                column,
                value,
                value is null
                    ? null
                    : column.Codec.Write(
                        value,
                        column.Codec is JsonCodec ? column.Path.Get(original) : null,
                        stored?[column]
                    )
            );
            if (
                parameters.AddValue(assignments[i].Stored, column.Codec.StoredType, stored?[column], out var name) is
                { } problem
            )
            {
                refusal = Refusal.Of(refusal, column, problem);
            }

            sql.Append(i == 0 ? "" : ", ").Append(table.Columns[column.Index]).Append(" = @").Append(name);
        }

        RaiseVersion(sql, table, original, stored, parameters);
        var start = sql.Append(" WHERE ").Length;

        // A handler can move the row out of its scope, as a soft delete does, and the row must still be found afterwards.
        var left = scope.Length == 0 ? scope : Among(scope, assignments);
        var keyProblem = WhereClause.Append(
            sql,
            table,
            RowKey.Of(table.Map, original),
            stored,
            parameters,
            isFirst: true
        )
            ?? WhereClause.Append(
                sql,
                table,
                left.Length == 0 ? scope : [.. scope.Except(left)],
                stored,
                parameters,
                isFirst: false
            );
        var where = sql.ToString(start, sql.Length - start);
        keyProblem ??= WhereClause.Append(sql, table, left, stored, parameters, isFirst: false);
        foreach (var version in table.Map.Versions)
        {
            if (version.Path.Get(original) is { } value)
            {
                keyProblem ??= WhereClause.Append(
                    sql,
                    table,
                    [new Condition(version, value)],
                    stored,
                    parameters,
                    isFirst: false
                );
            }
            else
            {
                sql.Append(" AND ").Append(table.Columns[version.Index]).Append(" IS NULL");
            }
        }

        refusal = keyProblem is null ? refusal : Refusal.Of(refusal, table.Map.Keys[0], keyProblem);
        return refusal is null ? new UpdateStatement(sql.ToString(), parameters, assignments, where) : null;
    }

    /// <summary>The columns that the deltas set, in the table's order. Of two deltas on one column, the later counts.</summary>
    public static List<Assignment> ColumnsOf(TableMap map, object original, IEnumerable<DeltaObject> deltas)
    {
        var assignments = new List<Assignment>();
        foreach (var delta in deltas)
        {
            DeltaApplier.RequireSuccess(delta);
            if (map.ColumnOf(delta.PropertyName) is not { } column)
            {
                RequireNoColumn(map, delta);
            }
            else if (column.IsKey && !column.Codec.Same(column.Path.Get(original), delta.NewValue))
            {
                throw DeltaApplier.Mistake(delta, "changes the key, which an UPDATE never does");
            }
            else if (column.IsAssignable)
            {
                var at = assignments.Count;
                while (at > 0 && assignments[at - 1].Column.Index >= column.Index)
                {
                    at--;
                }

                if (at < assignments.Count && assignments[at].Column == column)
                {
                    assignments.RemoveAt(at);
                }

                assignments.Insert(
                    at,
                    new Assignment(
                        column,
                        DeltaApplier.Checked(
                            column.Path.Last,
                            delta,
                            allowsNull: column.Path.Last.Default is null || column.Path.Members.Length > 1
                        )
                    )
                );
            }
        }

        return assignments;
    }

    private static Condition[] Among(Condition[] conditions, List<Assignment> assignments) =>
        [.. conditions.Where(c => assignments.Exists(a => a.Column == c.Column))];

    /// <summary>Passing over a delta is right only if its member is not meant to be stored.</summary>
    private static void RequireNoColumn(TableMap map, DeltaObject delta)
    {
        var name = delta.PropertyName;
        var leaf = NewtonsoftContract.Default.EntityOf(map.Type).FindLeaf(name);
        if (map.NotMapped.Any(m => MemberPath.IsWithin(name, m)))
        {
            return;
        }

        if (leaf is null)
        {
            throw DeltaApplier.Mistake(
                delta,
                $"names no property of {map.Type.Name}, or a whole complex type instead of one of its members"
            );
        }

        if (leaf.Last is { IsStored: true, Slot.Shape: ScalarShape })
        {
            throw DeltaApplier.Mistake(
                delta,
                $"has no column, because {leaf.Last.Slot.Shape.Type.Name} has no stored form. Map it with Column(…).Convert(…), or mark it [NotMapped]"
            );
        }
    }

    private static void RaiseVersion(
        StringBuilder sql,
        TableSql table,
        object original,
        StoredRow? stored,
        ParameterList parameters
    )
    {
        if (Array.Find(table.Map.Versions, v => v.IsVersion) is not { } version)
        {
            return;
        }

        // A version at the end of its type's range starts again, so that the row stays writable.
        var current = Convert.ToInt64(version.Path.Get(original), CultureInfo.InvariantCulture);
        var next = RowKey.Convert(version, unchecked(current + 1)) ?? RowKey.Convert(version, 0L)!;
        _ = parameters.AddValue(
            version.Codec.Write(next, null, null),
            version.Codec.StoredType,
            stored?[version],
            out var name
        );
        sql.Append(", ").Append(table.Columns[version.Index]).Append(" = @").Append(name);
    }
}
