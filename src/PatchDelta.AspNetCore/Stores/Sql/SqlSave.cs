using System.Data.Common;
using PatchDelta.AspNetCore.Diagnostics;
using PatchDelta.Model;
using PatchDelta.Sql;
using PatchDelta.Sql.Auditing;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Execution;
using PatchDelta.Sql.Mapping;
using PatchDelta.Values;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>The SQL store's part in a save. A single patch is the case of one item.</summary>
internal sealed class SqlSave(SqlSession session, EntityChanges[] items)
    : DatabaseSave(session.Store.Settings, session.Http, session.Write),
        ISaveObserver
{
    private readonly SqlStore _store = session.Store;
    private readonly SqlChildSave? _children = session.Related.Length == 0 ? null : new SqlChildSave(session, items);
    private RowEdit[] _rows = [];

    protected override Dialect Dialect => session.Table.Dialect;

    protected override DbConnection Connection => session.Write.Database.Connection;

    /// <summary>Nothing but the entity's own row is written or read, so the commit could go with its UPDATE.</summary>
    private bool IsUpdateAll => _children is null && !_store.Settings.Audits && session.IsPrivate;

    /// <summary>Null unless the patch creates its entity, which no batch does.</summary>
    private LockedRow? NewRow => items is [{ Loaded: LockedRow { New: not null } only }] ? only : null;

    public StoreFailure? Refuse(UpdateStatement update, StoredRow before) =>
        DocumentGrowth.Check(update, before, _store.Options);

    public void OnSending(UpdateStatement update) =>
        _store.Settings.Runtime.Logger.Updating(_store.Settings.Route, update.Sql);

    public async Task<StoreFailure> TranslateAsync(DatabaseError error, RowEdit? row)
    {
        var named = await Dialect
            .Errors.NameConstraintAsync(session.Write.Database, _store.Map, error, Cancellation)
            .ConfigureAwait(false);
        return _store.Failures.Explain(named, row?.Columns(Dialect) ?? []);
    }

    protected override async ValueTask<BatchResult> WriteAsync()
    {
        if (
            NewRow is { } created
            && await created.InsertOf(items[0].Changes).RunAsync(this).ConfigureAwait(false) is { } failure
        )
        {
            return failure;
        }

        _rows = Array.ConvertAll(items, ToEdit);
        var saver = NewSaver();
        if (session.IsUsedByApp)
        {
            await saver.ReadAgainAsync().ConfigureAwait(false);
        }

        if (
            _children is { AreAny: true }
            && await WriteChildrenAsync(_children, saver).ConfigureAwait(false) is { } refused
        )
        {
            return refused;
        }

        if (!saver.HasSent && !saver.Compose() && await HasMigrationChangedTableAsync().ConfigureAwait(false))
        {
            saver = NewSaver();
            Array.ForEach(_rows, row => row.ForgetUpdate());
            await saver.ReadAgainAsync().ConfigureAwait(false);
            saver.Compose();
        }

        if (await saver.WriteAsync().ConfigureAwait(false) is not { } ended)
        {
            var latest = Array.ConvertAll(items, item => item.Changes.Latest);
            if (_children is not null && Array.TrueForAll(_rows, row => row.Failure is null))
            {
                await ReadChildrenAsync(_children, saver, latest).ConfigureAwait(false);
            }

            var results = new SaveResult[items.Length];
            for (var i = 0; i < results.Length; i++)
            {
                results[i] = Answer(_rows[i], items[i], latest[i]);
            }

            return new BatchResult(results);
        }

        var isBlamed = Array.Exists(_rows, row => row is { Update: not null, Failure: not null });
        return isBlamed ? Refused() : await ExplainAsync(ended).ConfigureAwait(false);
    }

    protected override IEnumerable<AuditRecord>? AuditRecords(SaveResult[] results) =>
        Array.Exists(results, result => result.HasWritten)
            ? _rows.Zip(items, AuditRecordOf).OfType<AuditRecord>()
            : null;

    protected override Exception? Diagnose(Exception exception) =>
        exception is DbException error ? session.Diagnose(error) : null;

    protected override async ValueTask<BatchResult?> ExplainAsync(Exception exception) =>
        DatabaseError.Of(exception, Dialect, _store.Map) is { } error
            ? await ExplainAsync(error).ConfigureAwait(false)
            : null;

    private RowEdit ToEdit(EntityChanges item)
    {
        var row = (LockedRow)item.Loaded;
        return row.ToEdit(item.Changes, _children?.HasChanged(row) == true);
    }

    /// <summary>Children go first, so that their parent is read back with what their triggers have done to it.</summary>
    private async Task<BatchResult?> WriteChildrenAsync(SqlChildSave children, RowSaver saver)
    {
        if (await children.WriteAsync(this, saver).ConfigureAwait(false))
        {
            return null;
        }

        return TakeFailures(children) ? Refused() : await ExplainAsync(children.EndedBy!).ConfigureAwait(false);
    }

    /// <summary>Replaces each of <paramref name="latest"/> by a copy with its children as they are stored.</summary>
    private async Task ReadChildrenAsync(SqlChildSave children, RowSaver saver, object[] latest)
    {
        var hasUpdate = Array.Exists(_rows, row => row.Update is not null);
        var mayHaveChanged = hasUpdate || children.AreAny || session.IsUsedByApp;
        if (children.AreAny && !hasUpdate)
        {
            await saver.ReadAgainAsync().ConfigureAwait(false);
        }

        var entities = new List<(LockedRow, object, StoredRow)>();
        for (var i = 0; i < latest.Length; i++)
        {
            var loaded = (LockedRow)items[i].Loaded;
            latest[i] = ObjectCopier.CopyShallowly(latest[i]);
            entities.Add((loaded, latest[i], _rows[i].Current ?? _rows[i].Locked));
            foreach (var collection in _store.Collections)
            {
                collection.Property.Set(latest[i], collection.ItemsOf(loaded.Entity));
            }
        }

        if (mayHaveChanged)
        {
            await children.ReadBackAsync(entities).ConfigureAwait(false);
            TakeFailures(children);
        }
    }

    /// <summary>Gives whether there are any.</summary>
    private bool TakeFailures(SqlChildSave children)
    {
        foreach (var (row, item) in _rows.Zip(items))
        {
            row.Failure = children.FailureOf((LockedRow)item.Loaded);
        }

        return Array.Exists(_rows, row => row.Failure is not null);
    }

    private AuditRecord? AuditRecordOf(RowEdit row, EntityChanges item)
    {
        var contract = _store.Settings.Runtime.Contract;
        if (NewRow is not null)
        {
            var inserted = row.Current ?? row.Locked;
            var values = SqlAudit.Changes(contract, StoredRow.Empty(inserted.Map), inserted);
            return SqlAudit.RecordOf(inserted, [.. values, .. _children?.AuditChangesOf(NewRow) ?? []]);
        }

        if (!row.MovesVersion || row.Current is not { } current)
        {
            return row.ToAuditRecord(contract);
        }

        var ofChildren = _children!.AuditChangesOf((LockedRow)item.Loaded);
        return SqlAudit.RecordOf(current, [.. SqlAudit.Changes(contract, row.Locked, current), .. ofChildren]);
    }

    private RowSaver NewSaver() =>
        new(session.Write, session.Table, _rows, Cancellation)
        {
            Observer = this,
            Related = _children?.Reader,
            AcceptsBeforehand = IsUpdateAll ? CanAnswerWith : null,
        };

    private bool CanAnswerWith(StoredRow expected) =>
        ResponseEntity.CanBuild(_store, items[0].Changes.Latest, expected);

    /// <summary>What refused a value may have been learnt of the table before a migration.</summary>
    private async ValueTask<bool> HasMigrationChangedTableAsync()
    {
        if (!session.Table.MayBeStale || !await session.HasTableChangedAsync().ConfigureAwait(false))
        {
            return false;
        }

        return session
            .Table.Map.Columns.Select(c => c.Name)
            .SequenceEqual(_rows[0].Locked.Map.Columns.Select(c => c.Name));
    }

    private SaveResult Answer(RowEdit row, EntityChanges item, object latest)
    {
        if (row.Failure is { } failure)
        {
            return failure;
        }

        if (item.Loaded.New is { } created)
        {
            return AnswerNew(created, row, latest);
        }

        var hasWritten = row.Update is not null || row.MovesVersion;
        if (session.Write.HasCommitted)
        {
            return SaveResult.Committed(CommittedRowOf(row).Onto(latest), hasWritten);
        }

        var stored = row.Current?.RequireReadable(row.Current.Map) ?? row.Locked;
        try
        {
            return SaveResult.Committed(ResponseEntity.Build(_store, latest, stored), hasWritten);
        }
        catch (Exception e) when (hasWritten && Problem.IsRefusal(e))
        {
            // If the row was like that before, the patch is not to blame, and this throws.
            _ = ResponseEntity.Build(_store, item.Loaded.Entity, row.Locked);
            var member = row.MovesVersion ? "" : new RowWrite(row.Columns(Dialect)).OnlyMember;
            return StoreFailure.Invalid(member, Problem.Rejected);
        }
    }

    /// <summary>A trigger that was not known may have left a row that cannot be shown. The write must still be acknowledged.</summary>
    private StoredRow CommittedRowOf(RowEdit row) =>
        !session.Table.MayBeStale || ResponseEntity.CanRead(_store, items[0].Changes.Latest, row.Current!)
            ? row.Current!
            : row.Foreseen!;

    private SaveResult AnswerNew(NewEntity created, RowEdit row, object latest)
    {
        if (row.Current?.RequireReadable(row.Current.Map) is not { } stored)
        {
            return StoreFailure.NotFound;
        }

        object entity;
        try
        {
            entity = ResponseEntity.Build(_store, latest, stored);
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            return StoreFailure.Invalid("", Problem.Rejected);
        }

        return created.Accept(entity);
    }

    /// <summary>
    /// For an error that names no item, as a deferred constraint's. It is an item's if only that one wrote.
    /// </summary>
    private async Task<BatchResult> ExplainAsync(DatabaseError error)
    {
        if (
            !error.IsAboutData
            || Array.FindAll(_rows, row => row.Update is not null || row.MovesVersion) is not [var only]
        )
        {
            return await TranslateAsync(error, row: null).ConfigureAwait(false);
        }

        only.Failure = await TranslateAsync(error, only.MovesVersion ? null : only).ConfigureAwait(false);
        return Refused();
    }

    private BatchResult Refused() =>
        new(Array.ConvertAll(_rows, row => row.Failure is { } failure ? failure : default(SaveResult)));
}
