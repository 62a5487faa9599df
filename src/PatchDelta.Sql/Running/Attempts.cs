using System.Data.Common;
using PatchDelta.Sql.Dialects;

namespace PatchDelta.Sql.Running;

/// <summary>Commands in one transaction, the latest of which can be undone alone.</summary>
internal sealed class Attempts(LockRules locks)
{
    private bool _hasSavepoint;

    /// <summary>
    /// Where going back to a savepoint is not safe. What a command wrote before its failed statement then stays, and
    /// beginning or undoing one only checks that the transaction is still going.
    /// </summary>
    public bool KeepsWrites { get; set; }

    /// <summary>The statements that begin the next command, with their semicolons.</summary>
    public string Begin()
    {
        if (KeepsWrites)
        {
            return locks.RequireTransaction;
        }

        var (create, _, release) = locks.AttemptSavepoint;
        var keepsEarlier = _hasSavepoint && release is not null;
        _hasSavepoint = true;
        return keepsEarlier ? $"{release}; {create}; " : $"{create}; ";
    }

    /// <summary>False if the failure has ended the whole transaction, so that nothing more may be run.</summary>
    public async Task<bool> TryUndoAsync(Database database, CancellationToken cancellationToken)
    {
        _hasSavepoint = false;
        try
        {
            var sql = KeepsWrites ? locks.RequireTransaction : locks.AttemptSavepoint.Undo;
            await database.ExecuteAsync(sql, null, cancellationToken).ConfigureAwait(false);
            return true;
        }
        catch (Exception e) when (e is DbException or InvalidOperationException)
        {
            return false;
        }
    }
}
