using PatchDelta.AspNetCore.Entities;
using PatchDelta.Sql;
using PatchDelta.Sql.Execution;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>An entity of the SQL store, with its row as it was read when it was locked.</summary>
internal sealed class LockedRow(SqlSession session, object entity, StoredRow row, Condition[] scope)
    : LoadedEntity(entity)
{
    public StoredRow Row => row;

    /// <summary>The UPDATE that saving would run now.</summary>
    /// <exception cref="UnstorableValueException">No column of this database can hold a value.</exception>
    public UpdateStatement StatementFor(ChangeSet changes)
    {
        var update = UpdateComposer.Compose(session.Table, Entity, OwnDeltas(changes), row, scope, out var failure);
        failure ??= DocumentGrowth.Check(update!, row, session.Store.Options);
        return failure is null ? update! : throw failure.ToException();
    }

    public RowEdit ToEdit(ChangeSet changes, bool hasChangedChildren) =>
        new(Entity, OwnDeltas(changes), row, scope) { MovesVersion = hasChangedChildren };

    /// <summary>The row of a child or a linked entity, if this request has read it.</summary>
    public StoredRow? RowOf(object relative) => session.Relatives.Rows.GetValueOrDefault(relative);

    public override ValueTask<SaveResult> SaveAsync(ChangeSet changes) =>
        new SqlSave(session, [ToStore(changes)]).RunOneAsync();

    private static List<DeltaObject> OwnDeltas(ChangeSet changes) =>
        changes.Collections.Length == 0
            ? changes.Deltas.DeltaObjects
            : changes.Deltas.DeltaObjects.FindAll(delta => !changes.Collections.Any(c => c.Name == delta.PropertyName));
}
