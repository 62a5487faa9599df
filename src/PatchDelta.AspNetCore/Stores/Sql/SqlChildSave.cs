using PatchDelta.AspNetCore.Entities;
using PatchDelta.Sql;
using PatchDelta.Sql.Auditing;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Execution;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>
/// The children's and links' part in a save on the SQL store. Their statements go in one round trip, and one more for
/// each level of new rows that needs its parent's key. Their parent's UPDATE and the read-back follow, in the last of
/// those if they can.
/// </summary>
internal sealed class SqlChildSave
{
    private readonly SqlSession _session;
    private readonly Dictionary<LockedRow, ChildChanges> _changes = [];
    private readonly Dictionary<ChangedChild, SqlChildWrite> _writes = [];
    private readonly Dictionary<LockedRow, StoreFailure> _failures = [];

    public SqlChildSave(SqlSession session, EntityChanges[] items)
    {
        _session = session;
        foreach (var (loaded, changes) in items)
        {
            var item = (LockedRow)loaded;
            var before = item.New is null ? item.Entity : null;
            _changes[item] = new ChildChanges(session.Store.Collections, before, changes.Merged).TracedTo(
                item.ChildEdits
            );
            foreach (var change in _changes[item].All)
            {
                var parent = change.Parent is null ? null : _writes[change.Parent];
                var table = (parent?.Table.Inner ?? session.Related).First(t =>
                    t.Relation.Property == change.Collection.Property
                );
                _writes[change] = new SqlChildWrite(change, table, item, parent);
            }
        }
    }

    public bool AreAny => _writes.Count > 0;

    /// <summary>The error that has ended the whole transaction, if one has.</summary>
    public DatabaseError? EndedBy { get; private set; }

    /// <summary>Reads them back.</summary>
    public RelatedRowsReader Reader => field ??= new(_session.Write.Database, _session.Related, Cancellation);

    private CancellationToken Cancellation => _session.Http.RequestAborted;

    public bool HasChanged(LockedRow item) => _changes[item].AreAny;

    public StoreFailure? FailureOf(LockedRow item) => _failures.GetValueOrDefault(item);

    /// <summary>False if anything was refused.</summary>
    /// <param name="observer">Sees each statement.</param>
    /// <param name="parent">Saves the entity's own row, whose statements may go in the same command.</param>
    public async Task<bool> WriteAsync(ISaveObserver observer, RowSaver parent)
    {
        RequireNamedColumns();
        var waves = _writes.Values.GroupBy(write => write.Wave).OrderBy(wave => wave.Key).ToList();
        foreach (var wave in waves)
        {
            var writes = InOrder(wave);
            for (var i = 0; i < writes.Count; i++)
            {
                // The first statement's names are left for the entity's own.
                Fail(writes[i], writes[i].Compose(i + 1, observer));
            }

            writes.RemoveAll(write => write.Statement is null);
            if (_failures.Count == 0 && writes.Count > 0)
            {
                writes.ForEach(write => observer.OnSending(write.Statement!.Statement));
                await SendAsync(writes, wave == waves[^1] ? parent : null).ConfigureAwait(false);
            }

            if (_failures.Count > 0 || EndedBy is not null)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Gives copies of the entities their children as they are stored, and takes each write through the gate.</summary>
    public async Task ReadBackAsync(List<(LockedRow Item, object Entity, StoredRow Row)> entities)
    {
        await Reader.ReadAsync(entities.Select(entity => (entity.Entity, entity.Row))).ConfigureAwait(false);
        foreach (var (item, entity, _) in entities)
        {
            _changes[item].FindIn(entity, change => _writes[change].Key);
            foreach (
                var write in _changes[item].All.Select(change => _writes[change]).Where(w => w.Statement is not null)
            )
            {
                var gate = new UpdateGate(_session.Write, write.Table.Items, Cancellation);
                var written = write.ToWrite(write.Change.Stored is { } stored ? Reader.Rows[stored] : null, gate.RowOf);
                Fail(write, await WriteGate.CheckStoredAsync(new WriteSet(written)).ConfigureAwait(false));
            }
        }
    }

    public IEnumerable<AuditChange> AuditChangesOf(LockedRow item)
    {
        var contract = _session.Store.Settings.Runtime.Contract;
        return ChildAudit.Of(_changes[item], (child, before, after) =>
            SqlAudit.Changes(contract, RowOf(child, before), RowOf(child, after))
        );

        StoredRow RowOf(ChangedChild child, object? entity) =>
            entity is null
                ? StoredRow.Empty(_writes[child].Table.Items.Map)
                : item.RowOf(entity) ?? Reader.Rows[entity];
    }

    /// <summary>Removals go first, the deepest of them foremost, so that another row can take a unique value of theirs.</summary>
    private static List<SqlChildWrite> InOrder(IEnumerable<SqlChildWrite> writes) =>
        [
            .. writes.OrderBy(write =>
                write.Change switch
                {
                    { After: null } => -1 - write.Depth,
                    { Before: not null } => 0,
                    _ => 1,
                }
            ),
        ];

    private void RequireNamedColumns()
    {
        foreach (
            var write in _writes
                .Values.Where(w => w.Table is { Links: null, Items.Map.Unmapped.Length: > 0 })
                .DistinctBy(w => w.Change.Collection)
        )
        {
            var members = new UnmappedMemberValidator(write.Change.Collection.Storage, canBeNamed: _ => false);
            if (members.FindMismatches(write.Table.Items.Map).FirstOrDefault() is { } mismatch)
            {
                write.Table.Items.MarkMayBeStale();
                throw new InvalidOperationException(mismatch);
            }
        }
    }

    private async Task SendAsync(List<SqlChildWrite> writes, RowSaver? parent)
    {
        RowStatement[] rows = [.. writes.Select(write => write.Statement!)];
        var joint = new JointSave(_session, _changes.Keys, rows) { IsFirstWrite = writes[0].Wave == 0 };
        if (parent is not null && await joint.TryAsync(parent).ConfigureAwait(false))
        {
            writes.ForEach(write => write.Report = new UpdateReport(1, null));
            return;
        }

        var writer = new ChainWriter(_session.Write, rows, Cancellation);
        var reports = await writer.WriteAsync().ConfigureAwait(false);
        EndedBy = writer.EndedBy ?? (joint.IsOvertaken ? DatabaseError.Overtaken : null);
        foreach (var (write, report) in writes.Zip(reports))
        {
            write.Report = report;
            if (report.Failure is { } error)
            {
                var map = write.Table.Written.Map;
                var named = await _session
                    .Table.Dialect.Errors.NameConstraintAsync(_session.Write.Database, map, error, Cancellation)
                    .ConfigureAwait(false);
                var suspects = write.Columns(stored: null).Where(column => !IsInherited(write, column));
                Fail(write, _session.Store.Failures.Explain(named, [.. suspects], map));
            }
        }
    }

    /// <summary>The parent's key is no fault of the client's.</summary>
    private static bool IsInherited(SqlChildWrite write, ColumnWrite column) =>
        Array.Exists(write.Table.ForeignKey, part => part.Path.Name == column.Member);

    private void Fail(SqlChildWrite write, StoreFailure? failure)
    {
        if (failure is not null)
        {
            _failures[write.Item] = StoreFailure.Join(FailureOf(write.Item), write.Change.Locate(failure));
        }
    }
}
