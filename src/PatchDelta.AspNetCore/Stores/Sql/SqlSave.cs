using System.Data.Common;
using PatchDelta.AspNetCore.Diagnostics;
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
    private readonly RowEdit[] _rows = Array.ConvertAll(items, item => ((LockedRow)item.Loaded).ToEdit(item.Changes));

    protected override Dialect Dialect => session.Table.Dialect;

    protected override DbConnection Connection => session.Connection;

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
        var saver = NewSaver();
        if (session.IsUsedByApp)
        {
            await saver.ReadAgainAsync().ConfigureAwait(false);
        }

        if (!saver.Compose() && await HasMigrationChangedTableAsync().ConfigureAwait(false))
        {
            saver = NewSaver();
            Array.ForEach(_rows, row => row.ForgetUpdate());
            await saver.ReadAgainAsync().ConfigureAwait(false);
            saver.Compose();
        }

        if (await saver.WriteAsync().ConfigureAwait(false) is not { } ended)
        {
            var results = new SaveResult[items.Length];
            for (var i = 0; i < results.Length; i++)
            {
                results[i] = Answer(_rows[i], items[i]);
            }

            return new BatchResult(results);
        }

        var isBlamed = Array.Exists(_rows, row => row is { Update: not null, Failure: not null });
        return isBlamed ? Refused() : await ExplainAsync(ended).ConfigureAwait(false);
    }

    protected override IEnumerable<AuditRecord>? AuditRecords(SaveResult[] results) =>
        Array.Exists(results, result => result.HasWritten)
            ? _rows.Select(row => row.ToAuditRecord(_store.Settings.Runtime.Contract)).OfType<AuditRecord>()
            : null;

    protected override Exception? Diagnose(Exception exception) =>
        exception is DbException error ? session.Diagnose(error) : null;

    protected override async ValueTask<BatchResult?> ExplainAsync(Exception exception) =>
        DatabaseError.Of(exception, Dialect, _store.Map) is { } error
            ? await ExplainAsync(error).ConfigureAwait(false)
            : null;

    private RowSaver NewSaver() => new(session.Write, session.Table, _rows, Cancellation) { Observer = this };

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

    private SaveResult Answer(RowEdit row, EntityChanges item)
    {
        if (row.Failure is { } failure)
        {
            return failure;
        }

        var stored = row.Current?.RequireReadable(row.Current.Map) ?? row.Locked;
        try
        {
            return SaveResult.Committed(
                ResponseEntity.Build(_store, item.Changes.Latest, stored),
                row.Update is not null
            );
        }
        catch (Exception e) when (row.Update is not null && Problem.IsRefusal(e))
        {
            // If the row was like that before, the patch is not to blame, and this throws.
            _ = ResponseEntity.Build(_store, item.Loaded.Entity, row.Locked);
            return StoreFailure.Invalid(new RowWrite(row.Columns(Dialect)).OnlyMember, Problem.Rejected);
        }
    }

    /// <summary>
    /// For an error that names no item, as a deferred constraint's. It is an item's if only that one wrote.
    /// </summary>
    private async Task<BatchResult> ExplainAsync(DatabaseError error)
    {
        if (!error.IsAboutData || Array.FindAll(_rows, row => row.Update is not null) is not [var only])
        {
            return await TranslateAsync(error, row: null).ConfigureAwait(false);
        }

        only.Failure = await TranslateAsync(error, only).ConfigureAwait(false);
        return Refused();
    }

    private BatchResult Refused() =>
        new(Array.ConvertAll(_rows, row => row.Failure is { } failure ? failure : default(SaveResult)));
}
