using System.Globalization;
using System.Text;
using PatchDelta.Diffing;
using PatchDelta.Model;
using PatchDelta.Serializers;
using PatchDelta.Shapes;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Mapping;
using PatchDelta.Writes;

namespace PatchDelta.Sql.Statements;

/// <summary>A column, and what an UPDATE sets it to.</summary>
internal readonly record struct Assignment(ColumnMap Column, object? Value, object? Stored = null);

/// <summary>Writes the text and the parameters of an UPDATE.</summary>
internal static class UpdateComposer
{
    /// <summary>
    /// Null, with a refusal, if the database could not hold a value. Statements that share a command need an
    /// <c>index</c> each. With <c>movesVersion</c>, a row that has a version is written even if no column changes.
    /// </summary>
    public static UpdateStatement? Compose(
        TableSql table,
        object original,
        IEnumerable<DeltaObject> deltas,
        StoredRow? stored,
        Condition[] scope,
        out StoreFailure? refusal,
        int index = 0,
        bool movesVersion = false
    )
    {
        refusal = null;
        var assignments = ColumnsOf(table.Map, original, deltas);
        var conditions = table.Map.Keys.Length + scope.Length + table.Map.Versions.Length;
        var parameters = ParameterList.ForStatement(index, table.Dialect, capacity: assignments.Count + 1 + conditions);
        if (assignments.Count == 0 && !(movesVersion && table.Map.Versions.Length > 0))
        {
            return new UpdateStatement("", parameters, assignments, "") { KeptScope = scope };
        }

        var sql = new StringBuilder("UPDATE ", 160).Append(table.Name).Append(" SET ");
        for (var i = 0; i < assignments.Count; i++)
        {
            var (column, value, _) = assignments[i];
            var cell = stored?[column];
            var storedForm = StoredFormOf(table.Map, column, value, original, stored);
            assignments[i] = new Assignment(column, value, storedForm);
            sql.Append(i == 0 ? "" : ", ").Append(table.Columns[column.Index]).Append(" = ");
            if (parameters.AppendValue(sql, column, storedForm, cell) is { } problem)
            {
                refusal = StoreFailure.Invalid(column.Path.Name, problem, refusal);
                table.MarkMayBeStaleFor(column);
            }
        }

        if (assignments.Count == 0 && table.Map.RaisedVersion is null)
        {
            // The database moves its own version with any UPDATE.
            var column = Array.Find(table.Map.Columns, c => c.IsAssignable) ?? table.Map.Keys[0];
            sql.Append(table.Columns[column.Index]).Append(" = ").Append(table.Columns[column.Index]);
        }

        RaiseVersion(sql, table, original, stored, parameters);
        var whereAt = sql.Append(" WHERE ").Length;
        var where = new WhereClause(sql, table, stored, parameters);

        // A handler can move the row out of its scope, as a soft delete does, and the row must still be found
        // afterwards.
        var (keptScope, changedScope) = Split(scope, assignments);
        where.Add(RowKey.Of(table.Map, original));
        where.Add(keptScope);
        var whereAfterwards = where.Text;
        where.Add(changedScope);
        RequireVersions(ref where, table.Map, original, stored);
        if (where.Problem is { } keyProblem)
        {
            refusal = StoreFailure.Invalid(table.Map.Keys[0].Path.Name, keyProblem, refusal);
        }

        if (refusal is not null)
        {
            return null;
        }

        return new UpdateStatement(sql.ToString(), parameters, assignments, whereAfterwards)
        {
            WhereAt = whereAt,
            KeptScope = keptScope,
        };
    }

    /// <summary>
    /// The columns that the deltas set, in the table's order. Of two deltas on one column, the later counts.
    /// </summary>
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
                throw DeltaApplier.UsageError(delta, "changes the key, which cannot be updated. Leave that delta out");
            }
            else if (column.IsAssignable)
            {
                var allowsNull = column.Path.Last.Default is null || column.Path.Members.Length > 1;
                var value = DeltaApplier.Checked(column.Path.Last, delta, allowsNull);
                PutInOrder(assignments, new Assignment(column, value));
            }
        }

        return assignments;
    }

    private static void PutInOrder(List<Assignment> assignments, Assignment assignment)
    {
        var at = assignments.Count;
        while (at > 0 && assignments[at - 1].Column.Index >= assignment.Column.Index)
        {
            at--;
        }

        if (at < assignments.Count && assignments[at].Column == assignment.Column)
        {
            assignments.RemoveAt(at);
        }

        assignments.Insert(at, assignment);
    }

    private static object? StoredFormOf(TableMap map, ColumnMap column, object? value, object original, StoredRow? row)
    {
        if (value is null)
        {
            return null;
        }

        // Only a document is written as a difference from the value that it replaces.
        return column.Codec is JsonCodec json
            ? json.Write(value, column.Path.Get(original), row?[column], DocumentsOf(map, original, row))
            : column.Codec.Write(value, row?[column]);
    }

    private static IEnumerable<(ValueSlot, StoredNode)> DocumentsOf(TableMap map, object original, StoredRow? row)
    {
        foreach (var column in map.Columns)
        {
            if (column.Codec is JsonCodec json && row?[column].Stored is JsonDocumentValue document)
            {
                yield return (json.Slot, new StoredNode(document.Token, column.Path.Get(original)));
            }
        }
    }

    private static (Condition[] Kept, Condition[] Changed) Split(Condition[] scope, List<Assignment> assignments)
    {
        if (scope.Length == 0)
        {
            return ([], []);
        }

        var changed = Among(scope, assignments);
        return changed.Length == 0 ? (scope, []) : ([.. scope.Except(changed)], changed);
    }

    private static Condition[] Among(Condition[] conditions, List<Assignment> assignments) =>
        [.. conditions.Where(c => assignments.Exists(a => a.Column.Index == c.Column.Index))];

    /// <summary>A locked row's own version counts, since the writer's earlier statements may have changed it.</summary>
    private static object? VersionOf(ColumnMap version, object original, StoredRow? stored) =>
        stored is null ? version.Path.Get(original) : stored[version].Value;

    private static void RequireVersions(ref WhereClause where, TableMap map, object original, StoredRow? stored)
    {
        foreach (var version in map.Versions)
        {
            if (VersionOf(version, original, stored) is { } value)
            {
                where.Add(new Condition(version, value));
            }
            else
            {
                where.AddIsNull(version);
            }
        }
    }

    /// <summary>Passing over a delta is right only if its member is not meant to be stored.</summary>
    private static void RequireNoColumn(TableMap map, DeltaObject delta)
    {
        var name = delta.PropertyName;
        var leaf = NewtonsoftContract.Default.EntityOf(map.Type).FindDeltaMember(name);
        if (map.NotMapped.Any(m => MemberPath.IsWithin(name, m)))
        {
            return;
        }

        if (map.Settings.Relations.ContainsKey(name))
        {
            throw DeltaApplier.UsageError(delta, "changes child rows or links, which only an endpoint can save");
        }

        if (leaf is null)
        {
            throw DeltaApplier.UsageError(
                delta,
                $"names no property of {map.Type.Name}, or a whole complex type instead of one of its members"
            );
        }

        if (leaf.Last is { IsStored: true, Slot.Shape: ScalarShape })
        {
            throw DeltaApplier.UsageError(
                delta,
                $"has no column, because {leaf.Last.Slot.Shape.Type.Name} cannot be stored in one. "
                    + "Map it with Column(…).Convert(…), or mark it [NotMapped]"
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
        if (table.Map.RaisedVersion is not { } version)
        {
            return;
        }

        // A version at the end of its type's range starts again, so that the row stays writable.
        var current = Convert.ToInt64(VersionOf(version, original, stored), CultureInfo.InvariantCulture);
        var next = RowKey.Convert(version, unchecked(current + 1)) ?? RowKey.Convert(version, 0L)!;
        sql.Append(parameters.Count == 0 ? "" : ", ").Append(table.Columns[version.Index]).Append(" = ");
        _ = parameters.AppendValue(sql, version, version.Codec.Write(next, null), stored?[version]);
    }
}
