namespace PatchDelta.AspNetCore.Stores;

/// <summary>A batch's places in the lines of its rows. Dispose it after the transaction has ended.</summary>
internal sealed class RowTurns(RowQueue queue) : IDisposable
{
    private readonly List<RowQueue.Turn> _turns = [];

    /// <summary>The rows' indexes, in the order that their turns and their locks must be taken in.</summary>
    public static int[] OrderOf(RowId[] rows) =>
        [.. Enumerable.Range(0, rows.Length).OrderBy(i => rows[i], RowId.Order)];

    /// <summary>Gives what is left of the time-out, or null if not all turns came within it.</summary>
    /// <param name="rows">Distinct, and in <see cref="RowId.Order"/>.</param>
    /// <param name="timeout">For all of them together.</param>
    /// <param name="cancellationToken">Cancels the wait.</param>
    public async Task<TimeSpan?> TakeAsync(
        IEnumerable<RowId> rows,
        TimeSpan timeout,
        CancellationToken cancellationToken
    )
    {
        foreach (var row in rows)
        {
            var turn = queue.Join(row);
            _turns.Add(turn);
            if (await turn.WaitAsync(timeout, cancellationToken).ConfigureAwait(false) is not { } left)
            {
                return null;
            }

            timeout = left;
        }

        return timeout;
    }

    /// <summary>Leaves each line. More turns can be taken afterwards.</summary>
    public void Dispose()
    {
        _turns.ForEach(turn => turn.Dispose());
        _turns.Clear();
    }
}
