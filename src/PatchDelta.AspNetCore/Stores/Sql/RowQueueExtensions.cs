using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Execution;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>Has a write wait behind this app's other patches of its rows, with no connection, on either store.</summary>
internal static class RowQueueExtensions
{
    /// <summary>The rows' indexes, in the order that their turns and their locks must be taken in.</summary>
    public static int[] OrderOf(RowId[] rows) =>
        [.. Enumerable.Range(0, rows.Length).OrderBy(i => rows[i], RowId.Order)];

    /// <param name="queue">The app's.</param>
    /// <param name="rows">Distinct, and in <see cref="RowId.Order"/>.</param>
    /// <param name="transaction">Keeps the turns, and has the time-out for all of them together.</param>
    /// <param name="mayRestart">
    /// Whether a transaction that has begun may be rolled back to wait. Otherwise it goes on to the database's lock.
    /// </param>
    /// <param name="cancellationToken">Cancels the wait.</param>
    /// <returns>Whether the transaction was rolled back.</returns>
    /// <exception cref="TurnTimeoutException">Not all turns came in time.</exception>
    public static async ValueTask<bool> WaitAsync(
        this RowQueue queue,
        RowId[] rows,
        WriteTransaction transaction,
        bool mayRestart,
        CancellationToken cancellationToken
    )
    {
        // Where a transaction locks every row, writers queue for the whole database.
        if (transaction.LocksOnBegin)
        {
            return false;
        }

        var left = transaction.TimeLeft;
        var hasRestarted = false;
        foreach (var row in rows)
        {
            var turn = queue.Join(row);
            var mustRestart = transaction.MayHoldLocks && !turn.HasCome;
            if (mustRestart && !mayRestart)
            {
                turn.Dispose();
                return false;
            }

            try
            {
                if (mustRestart)
                {
                    await transaction.RestartAsync().ConfigureAwait(false);
                }
            }
            finally
            {
                transaction.Hold(turn);
            }

            hasRestarted |= mustRestart;
            left = await turn.WaitAsync(left, cancellationToken).ConfigureAwait(false)
                ?? throw new TurnTimeoutException();
        }

        transaction.ShortenTimeout(left);
        return hasRestarted;
    }
}
