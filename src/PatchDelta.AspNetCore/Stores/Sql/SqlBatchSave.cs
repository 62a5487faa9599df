using System.Data.Common;
using PatchDelta.AspNetCore.Diagnostics;
using PatchDelta.Sql;
using PatchDelta.Sql.Auditing;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Running;
using PatchDelta.Sql.Statements;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>
/// Saves a batch of locked rows: a round trip each for the UPDATEs, the read-back, the audit entries and the commit.
/// The rows are read back after all the UPDATEs, since one row's trigger can change another.
/// </summary>
internal sealed class SqlBatchSave(SqlSession session, EntityChanges[] items)
{
    private readonly LockedRow[] _rows = Array.ConvertAll(items, item => (LockedRow)item.Loaded);
    private readonly UpdateStatement?[] _updates = new UpdateStatement?[items.Length];
    private readonly SaveResult[] _results = new SaveResult[items.Length];

    // Each row as it was last read. Null if the app or a trigger has deleted it or moved it out of its scope.
    private StoredRow?[] _current = [];

    private SqlStore Store => session.Store;

    private CancellationToken Cancellation => session.Http.RequestAborted;

    private IEnumerable<int> All => Enumerable.Range(0, items.Length);

    public async Task<BatchResult> RunAsync()
    {
        var isCommitting = false;
        try
        {
            var result = await WriteAsync().ConfigureAwait(false);
            if (result.HasFailed)
            {
                return result;
            }

            Cancellation.ThrowIfCancellationRequested();
            isCommitting = true;
            await session.Write.CommitAsync().ConfigureAwait(false);
            return result;
        }
        catch (DbException e) when (session.Diagnose(e) is { } truer)
        {
            throw truer;
        }
        catch (Exception e) when (SqlSaving.Classify(session, e, isCommitting) is { } failure)
        {
            return await ExplainAsync(failure, isCommitting).ConfigureAwait(false);
        }
    }

    /// <summary>All but the commit.</summary>
    private async Task<BatchResult> WriteAsync()
    {
        var pending = await ComposeAllAsync().ConfigureAwait(false);
        for (var isFirst = true; pending.Length > 0; isFirst = false)
        {
            var before = _current;
            if (await UpdateAsync(pending).ConfigureAwait(false) is { } ended)
            {
                return ended;
            }

            var unsettled = FindUnsettled(pending, before);
            var isWorthRetrying = isFirst || unsettled.Length < pending.Length;
            pending = isWorthRetrying ? Compose(unsettled) : [];
        }

        foreach (var i in All.Where(i => !_results[i].HasFailed))
        {
            _results[i] = _rows[i].Answer(items[i].Changes, _updates[i], _current[i]);
        }

        var result = new BatchResult(_results);
        if (Store.Settings.Audits && !result.HasFailed && Array.Exists(_results, item => item.HasWritten))
        {
            await SqlSaving.AuditAsync(session, All.SelectMany(RecordsOf)).ConfigureAwait(false);
        }

        return result;
    }

    private async Task<Pending[]> ComposeAllAsync()
    {
        // The app's own statements may have written these rows.
        _current = session.IsLent
            ? await ReadAsync(isAfterApp: true).ConfigureAwait(false)
            : [.. _rows.Select(row => row.Row)];
        var pending = Compose(All);

        var isRefused = Array.Exists(_results, result => result.HasFailed);
        if (!isRefused || !await _rows[0].HasTableChangedAsync().ConfigureAwait(false))
        {
            return pending;
        }

        Array.Clear(_updates);
        _current = await ReadAsync(isAfterApp: true).ConfigureAwait(false);
        return Compose(All);
    }

    /// <summary>Gives the UPDATEs that there are to run, and notes each item that is refused instead.</summary>
    private Pending[] Compose(IEnumerable<int> indexes)
    {
        var pending = new List<Pending>();
        foreach (var i in indexes)
        {
            var update = _rows[i].Compose(items[i].Changes, _current[i] ?? _rows[i].Row, out var refusal, i);
            _results[i] = refusal is null ? default(SaveResult) : SqlFailures.From(refusal);
            if (update is not { IsEmpty: false })
            {
                continue;
            }

            if (_current[i] is not { } row)
            {
                _results[i] = SqlFailures.From(Refusal.Stale);
                continue;
            }

            _updates[i] = update;
            pending.Add(new Pending(i, new RowUpdate(update, row)));
            Store.Settings.Runtime.Logger.Updating(Store.Settings.Route, update.Sql);
        }

        return [.. pending];
    }

    /// <summary>Runs the UPDATEs and checks each. It gives a result only if the transaction is over.</summary>
    private async Task<BatchResult?> UpdateAsync(Pending[] pending)
    {
        var writer = new BatchWriter(session.Write, session.Table, [.. pending.Select(item => item.Row)], Cancellation);
        var reports = await writer.WriteAsync().ConfigureAwait(false);
        foreach (var (item, report) in pending.Zip(reports))
        {
            if (report.Failure is { } failure)
            {
                _results[item.Index] = await SqlSaving
                    .ExplainAsync(session, failure, item.Row.Update, isCommitting: false)
                    .ConfigureAwait(false);
            }
        }

        if (writer.EndedBy is { } end)
        {
            var isBlamed = Array.Exists(reports, report => report.Failure is not null);
            return isBlamed
                ? new BatchResult(_results)
                : await ExplainAsync(end, isCommitting: false).ConfigureAwait(false);
        }

        _current = await ReadAsync(isAfterApp: false).ConfigureAwait(false);
        foreach (var ((i, row), report) in pending.Zip(reports).Where(pair => pair.Second.Failure is null))
        {
            var (_, refusal) = await RowWriter
                .CheckAsync(session.Write.Database, session.Table, row, report, _current[i], Cancellation)
                .ConfigureAwait(false);
            _results[i] = refusal is null ? default(SaveResult) : SqlFailures.From(refusal);
        }

        return null;
    }

    /// <summary>
    /// Each item that was overtaken, and each later clash, which may be over a value that it gives up.
    /// </summary>
    private int[] FindUnsettled(Pending[] pending, StoredRow?[] before)
    {
        var unsettled = new List<int>();
        foreach (var (i, _) in pending)
        {
            var clashesLater = unsettled.Count > 0 && _results[i].Failure?.Kind == StoreFailureKind.Conflict;
            if (clashesLater || WasOvertaken(i, before[i]))
            {
                unsettled.Add(i);
            }
        }

        return [.. unsettled];
    }

    /// <summary>Only this transaction can have raised a locked row's version, as another item's trigger may.</summary>
    private bool WasOvertaken(int index, StoredRow? before) =>
        _results[index].Failure?.Kind == StoreFailureKind.Stale
        && _rows[index].HasOtherVersion(before, _current[index]);

    private Task<StoredRow?[]> ReadAsync(bool isAfterApp)
    {
        RowAddress[] addresses = [.. All.Select(i => _rows[i].AddressAfter(_updates[i]))];
        var reader = new BatchReader(session.Write, session.Table, addresses, Cancellation)
        {
            Locks = false,
            First = isAfterApp ? session.Table.Dialect.Locks.RequireTransaction : "",
            Written = _updates,
        };
        return reader.ReadAsync();
    }

    private AuditRecord[] RecordsOf(int index) =>
        (_updates[index], _current[index]) is ({ } update, { } after) ? _rows[index].RecordsOf(update, after) : [];

    /// <summary>
    /// For an error that names no item, as a deferred constraint's. It is an item's if only that one wrote.
    /// </summary>
    private async Task<BatchResult> ExplainAsync(Failure failure, bool isCommitting)
    {
        int[] written = [.. All.Where(i => _updates[i] is not null)];
        if (!failure.IsAboutData || written is not [var only])
        {
            return await SqlSaving.ExplainAsync(session, failure, update: null, isCommitting).ConfigureAwait(false);
        }

        _results[only] = await SqlSaving
            .ExplainAsync(session, failure, _updates[only], isCommitting)
            .ConfigureAwait(false);
        return new BatchResult(_results);
    }

    private readonly record struct Pending(int Index, RowUpdate Row);
}
