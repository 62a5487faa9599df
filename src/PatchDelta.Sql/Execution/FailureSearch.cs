using System.Data.Common;
using System.Runtime.ExceptionServices;

namespace PatchDelta.Sql.Execution;

/// <summary>
/// Finds which of many statements fail, on either store. No driver says which one of a command did, so a group that
/// fails is undone and sent again in halves, in its order. One fault among a thousand takes about twenty tries.
/// </summary>
internal sealed class FailureSearch(WriteTransaction transaction, UndoMode undo, CancellationToken cancellationToken)
{
    private bool _hasSavepoint;
    private ExceptionDispatchInfo? _ending;

    public UndoMode Undo { get; set; } = undo;

    /// <summary>
    /// Undoes the first try, by beginning the transaction anew and locking its rows again. A save that succeeds then
    /// needs no savepoint, which costs PostgreSQL a subtransaction, and a multixact for each locked row that it writes.
    /// </summary>
    public Func<Task>? StartOver { get; set; }

    /// <summary>A failure has ended the whole transaction, so that nothing more may be sent.</summary>
    public bool HasEnded => _ending is not null;

    /// <summary>For statements that write nothing, whose errors matter only where they spoil the transaction.</summary>
    public static FailureSearch OfReads(WriteTransaction transaction, CancellationToken cancellationToken)
    {
        var needsSavepoint = transaction.Database.Dialect.Errors.AbortsTransaction;
        return new(transaction, needsSavepoint ? UndoMode.Savepoint : UndoMode.Nothing, cancellationToken);
    }

    /// <summary>The statements that must stand before each try, with their semicolons.</summary>
    public string Begin()
    {
        if (StartOver is not null)
        {
            return "";
        }

        var locks = transaction.Database.Dialect.Locks;
        if (Undo != UndoMode.Savepoint)
        {
            return Undo == UndoMode.KeepWrites ? locks.RequireTransaction : "";
        }

        var (create, _, release) = locks.AttemptSavepoint;
        var keepsEarlier = _hasSavepoint && release is not null;
        _hasSavepoint = true;
        return keepsEarlier ? $"{release}; {create}; " : $"{create}; ";
    }

    /// <param name="group">What to send.</param>
    /// <param name="trySend">Sends a group, and gives false if that must be undone. A group of one is not divided.</param>
    public async Task RunAsync<T>(ArraySegment<T> group, Func<ArraySegment<T>, Task<bool>> trySend)
    {
        if (HasEnded || await trySend(group).ConfigureAwait(false))
        {
            return;
        }

        await UndoAsync().ConfigureAwait(false);
        if (group.Count > 1)
        {
            await RunAsync(group[..(group.Count / 2)], trySend).ConfigureAwait(false);
            await RunAsync(group[(group.Count / 2)..], trySend).ConfigureAwait(false);
        }
    }

    /// <summary>Undoes the latest try.</summary>
    public async Task UndoAsync()
    {
        if (Undo == UndoMode.Nothing)
        {
            return;
        }

        if (StartOver is { } startOver)
        {
            StartOver = null;
            await startOver().ConfigureAwait(false);
            return;
        }

        var database = transaction.Database;
        var sql = Undo == UndoMode.Savepoint ? database.Dialect.Locks.AttemptSavepoint.Undo : Begin();
        _hasSavepoint = false;
        try
        {
            await database.ExecuteAsync(sql, null, cancellationToken).ConfigureAwait(false);
        }
        catch (Exception e) when (e is DbException or InvalidOperationException)
        {
            _ending = ExceptionDispatchInfo.Capture(e);
        }
    }

    public void ThrowIfEnded() => _ending?.Throw();
}

internal enum UndoMode
{
    Savepoint,

    /// <summary>
    /// Where going back to a savepoint is not safe. What a command wrote before its failed statement stays, and the
    /// search only checks that the transaction is still going.
    /// </summary>
    KeepWrites,

    Nothing,
}
