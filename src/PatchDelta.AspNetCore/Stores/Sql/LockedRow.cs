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
    /// <summary>For an entity whose row is yet to be inserted.</summary>
    public LockedRow(SqlSession session, NewEntity entity)
        : this(session, entity.Blank, StoredRow.Empty(session.Table.Map), session.ConditionsOf(entity.Address.Scope)) =>
        New = entity;

    /// <summary>A new entity's holds nothing until it is inserted.</summary>
    public StoredRow Row { get; set; } = row;

    /// <summary>The UPDATE that saving would run now, or the INSERT of a new entity.</summary>
    /// <exception cref="UnstorableValueException">No column of this database can hold a value.</exception>
    public UpdateStatement StatementFor(ChangeSet changes)
    {
        if (New is not null)
        {
            return InsertOf(changes).Compose(out var refusal)?.Statement ?? throw refusal!.ToException();
        }

        var update = UpdateComposer.Compose(session.Table, Entity, OwnDeltas(changes), Row, scope, out var failure);
        failure ??= DocumentGrowth.Check(update!, Row, session.Store.Options);
        return failure is null ? update! : throw failure.ToException();
    }

    public RowEdit ToEdit(ChangeSet changes, bool hasChangedChildren) =>
        New is null
            ? new(Entity, OwnDeltas(changes), Row, scope) { MovesVersion = hasChangedChildren }
            : new(Entity, [], Row, scope);

    public SqlInsert InsertOf(ChangeSet changes)
    {
        changes.Deltas.DeltaObjects.ForEach(delta => New!.NoteChange(delta.PropertyName, delta.OriginalValue));
        return new SqlInsert(session, this, changes);
    }

    /// <summary>The row of a child or a linked entity, if this request has read it.</summary>
    public StoredRow? RowOf(object relative) => session.Relatives.Rows.GetValueOrDefault(relative);

    public override ValueTask<SaveResult> SaveAsync(ChangeSet changes) =>
        new SqlSave(session, [ToStore(changes)]).RunOneAsync();

    private static List<DeltaObject> OwnDeltas(ChangeSet changes) =>
        changes.Collections.Length == 0
            ? changes.Deltas.DeltaObjects
            : changes.Deltas.DeltaObjects.FindAll(delta => !changes.Collections.Any(c => c.Name == delta.PropertyName));
}
