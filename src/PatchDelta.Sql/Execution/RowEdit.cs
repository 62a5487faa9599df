using PatchDelta.Shapes;
using PatchDelta.Sql.Auditing;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;
using PatchDelta.Writes;

namespace PatchDelta.Sql.Execution;

/// <summary>One locked row, the changes to save in it, and how far a <see cref="RowSaver"/> has got with them.</summary>
/// <param name="original">The entity that the changes are measured from.</param>
/// <param name="deltas">The changes.</param>
/// <param name="locked">The row as it was read when it was locked.</param>
/// <param name="scope">What it must hold.</param>
internal sealed class RowEdit(object original, IEnumerable<DeltaObject> deltas, StoredRow locked, Condition[] scope)
{
    public StoredRow Locked { get; } = locked;

    /// <summary>As it was when its statement was made.</summary>
    public StoredRow Before { get; private set; } = locked;

    /// <summary>As it was last read. Null if the app or a trigger has deleted it or moved it out of its scope.</summary>
    public StoredRow? Current { get; set; } = locked;

    /// <summary>As it was expected to be after its UPDATE. Null unless that could be known beforehand.</summary>
    public StoredRow? Foreseen { get; set; }

    /// <summary>Null while there is nothing to write.</summary>
    public UpdateStatement? Update { get; private set; }

    /// <summary>Its children or links change, so its version moves even if none of its columns does.</summary>
    public bool MovesVersion { get; init; }

    public StoreFailure? Failure { get; set; }

    /// <summary>What finds the row, also after its UPDATE.</summary>
    public RowAddress Address => new(RowKey.Of(Locked.Map, original), Update?.KeptScope ?? scope, Locked);

    /// <summary>Only this transaction can have raised a locked row's version, as a handler or a trigger may.</summary>
    public bool HasRaisedVersion =>
        Failure?.Kind == StoreFailureKind.Stale
        && Current is { } current
        && !Locked.Map.Versions.All(version => current.HasSame(version, Before));

    /// <summary>Makes the statement for the row as it is now, or a failure. False if there is none to send.</summary>
    public bool Compose(TableSql table, int index, ISaveObserver? observer)
    {
        Before = Current ?? Locked;
        var update = UpdateComposer.Compose(
            table,
            original,
            deltas,
            Before,
            scope,
            out var refused,
            index,
            MovesVersion
        );
        var isGone = Current is null && update is { IsEmpty: false };
        Failure = update is null ? refused : observer?.Refuse(update, Before) ?? (isGone ? StoreFailure.Stale : null);
        Update = Failure is null && update is { IsEmpty: false } ? update : null;
        return Update is not null;
    }

    public RowStatement ToStatement(TableSql table) => new(table, Update!, Before);

    /// <summary>For when it is to be composed again, so that it is found as it is and not as it would be.</summary>
    public void ForgetUpdate() => Update = null;

    /// <summary>Null if the row has not changed.</summary>
    public AuditRecord? ToAuditRecord(Contract contract) =>
        Update is null || Current is null ? null : SqlAudit.RecordOf(contract, Update, Locked, Current);

    /// <summary>The statement's columns, beside the row as it was last read.</summary>
    public ColumnWrite[] Columns(Dialect dialect)
    {
        var columns = new ColumnWrite[Update!.Assignments.Count];
        for (var i = 0; i < columns.Length; i++)
        {
            columns[i] = ColumnOf(Update.Assignments[i], dialect);
        }

        return columns;
    }

    public ColumnWrite? Version(Dialect dialect) =>
        Locked.Map.RaisedVersion is { } version ? ColumnOf(new Assignment(version, null), dialect) : null;

    private SqlColumnWrite ColumnOf(Assignment assignment, Dialect dialect) =>
        new(assignment, dialect, Before, Current ?? Before);
}
