using PatchDelta.AspNetCore.Entities;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Execution;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>One child or link that the SQL store inserts, updates or deletes, and how far the save has got with it.</summary>
/// <param name="change">What changes.</param>
/// <param name="table">Its collection's tables.</param>
/// <param name="item">The patched entity that it belongs to.</param>
/// <param name="parent">Null where that is the entity itself.</param>
internal sealed class SqlChildWrite(ChangedChild change, RelatedTable table, LockedRow item, SqlChildWrite? parent)
{
    private RowEdit? _update;

    public ChangedChild Change { get; } = change;

    public RelatedTable Table { get; } = table;

    public LockedRow Item { get; } = item;

    /// <summary>Null until it is composed, and where there is nothing to write.</summary>
    public RowStatement? Statement { get; private set; }

    public UpdateReport Report { get; set; }

    /// <summary>How many new rows above it must be inserted before it can refer to its parent.</summary>
    public int Wave { get; } = parent is { Change.Before: null } ? parent.Wave + 1 : 0;

    public int Depth { get; } = parent is null ? 0 : parent.Depth + 1;

    /// <summary>What finds it among its siblings. A new row has it once it is inserted.</summary>
    public KeyValues Key =>
        Change is { Before: null, Collection.IsLinks: false }
            ? new(Array.ConvertAll(Change.Collection.Key, part => CellOf(Table.Items.Map.ColumnOf(part.Name)!).Value))
            : Change.Collection.KeyOf(Change.Before ?? Change.After!);

    private ColumnValue[] ParentKey =>
        parent is null
            ? Array.ConvertAll(Item.Row.Map.Keys, key => Item.Row[key])
            : Array.ConvertAll(parent.Table.Items.Map.Keys, parent.CellOf);

    /// <summary>Makes its statement. It gives a failure if the database could not hold a value.</summary>
    public StoreFailure? Compose(int index, ISaveObserver observer)
    {
        StoreFailure? failure = null;
        Statement = Change switch
        {
            { Collection.IsLinks: true } => ComposeLink(index, out failure),
            { Before: null } => ComposeInsert(index, out failure),
            { After: null } => DeleteComposer.Compose(
                Table.Items,
                RowKey.Of(Table.Items.Map, Change.Before),
                Loaded,
                index
            ),
            _ => ComposeUpdate(index, observer, out failure),
        };
        return failure ?? (Statement is { IsUpdate: false } row ? observer.Refuse(row.Statement, row.Before) : null);
    }

    /// <summary>Its statement's columns, beside the row as it was read back.</summary>
    public ColumnWrite[] Columns(StoredRow? stored) =>
        [
            .. Statement!.Statement.Assignments.Select(assignment => new SqlColumnWrite(
                assignment,
                Table.Items.Dialect,
                Statement.Before,
                stored ?? Statement.Before
            )),
        ];

    /// <param name="stored">The row as it was read back, if it was found.</param>
    /// <param name="gate">Makes an UPDATE's entry in the write set.</param>
    public RowWrite ToWrite(StoredRow? stored, Func<RowEdit, UpdateReport, RowWrite> gate)
    {
        if (_update is not null)
        {
            _update.Current = stored;
            return gate(_update, Report);
        }

        return new RowWrite(Change.Collection.IsLinks ? [] : Columns(stored))
        {
            Kind = Change.After is null ? WriteKind.Delete : WriteKind.Insert,
            IsMissing = stored is null,
        };
    }

    private StoredRow Loaded => Item.RowOf(Change.Before!)!;

    private ColumnValue CellOf(ColumnMap key)
    {
        if (Change.Before is not null)
        {
            return Loaded[key];
        }

        var value =
            key == Statement!.GeneratedKey
                ? Statement.Key
                : Statement.Statement.Assignments.Find(a => a.Column == key).Value;
        var cell = Array.IndexOf(Table.ForeignKey, key) is >= 0 and var part ? ParentKey[part] : Statement.Before[key];
        return cell with { Value = value };
    }

    private RowStatement? ComposeInsert(int index, out StoreFailure? failure)
    {
        var composer = new InsertComposer(Table.Items, column => column.Path.Get(Change.After))
        {
            Referred = Table.ForeignKey.Zip(ParentKey).ToDictionary(),
            IsChosen = column => Change.Edit?.IsSent(column.Path.Name) == true,
        };
        return composer.Compose(index, out failure);
    }

    private RowStatement? ComposeUpdate(int index, ISaveObserver observer, out StoreFailure? failure)
    {
        var (collection, deltas) = (Change.Collection, new List<DeltaObject>());
        Merging.Rediff(collection.Item!.DeltaMembers, collection.Storage, Change.Before!, Change.After!, deltas);
        if (deltas.Find(delta => collection.ForeignKey.Any(part => part.Child.Name == delta.PropertyName)) is { } moved)
        {
            throw new InvalidOperationException(
                $"'{moved.PropertyName}' was changed on an item of '{collection.Name}', but a patch never moves a child to another parent."
            );
        }

        _update = new RowEdit(Change.Before!, deltas, Loaded, scope: []) { MovesVersion = Change.HasChangedChildren };
        var isComposed = _update.Compose(Table.Items, index, observer);
        failure = _update.Failure;
        return isComposed ? _update.ToStatement(Table.Items) : null;
    }

    private RowStatement? ComposeLink(int index, out StoreFailure? failure)
    {
        var (links, key) = (Table.Links!, Table.Items.Map.Keys[0]);
        var target = Change.Before ?? Change.After!;

        // A row that was read says how its key is spelled. One that the handler has made up has only its value.
        var cell = Item.RowOf(target)?[key] ?? new ColumnValue(null, null, key.Path.Get(target), ColumnKind.Other);
        var cells = links.Map.Keys.Zip([ParentKey[0], cell]).ToDictionary();
        failure = null;
        return Change.After is null
            ? DeleteComposer.Compose(
                links,
                [.. cells.Select(part => new Condition(part.Key, part.Value.Value!))],
                null,
                index
            )
            : new InsertComposer(links, _ => null) { Referred = cells }.Compose(index, out failure);
    }
}
