using System.Diagnostics;

namespace PatchDelta.AspNetCore.Stores;

/// <summary>
/// Lines up the patches of one row in the order that they came, so that they wait with no connection and leave the pool
/// to other rows. There is one for the app. It guarantees nothing about the data: the database's lock does that.
/// </summary>
internal sealed class RowQueue
{
    private readonly Lock _gate = new();

    // The last turn of each row that has any.
    private readonly Dictionary<RowId, Turn> _last = [];

    /// <summary>The rows that have a line, and the turns in all lines. Tests wait on it.</summary>
    public (int Rows, int Turns) Size
    {
        get
        {
            lock (_gate)
            {
                return (_last.Count, _last.Values.Sum(turn => turn.Place));
            }
        }
    }

    /// <summary>
    /// Takes the last place in the row's line. The caller must dispose it, whatever becomes of the wait.
    /// </summary>
    public Turn Join(RowId row) => new(this, row);

    /// <summary>A place in one row's line.</summary>
    internal sealed class Turn : IDisposable
    {
        private readonly RowQueue _queue;
        private readonly RowId _row;
        private readonly TaskCompletionSource? _called;
        private Turn? _ahead;
        private Turn? _behind;
        private bool _hasLeft;

        public Turn(RowQueue queue, RowId row)
        {
            _queue = queue;
            _row = row;
            lock (queue._gate)
            {
                if (queue._last.TryGetValue(row, out _ahead))
                {
                    _called = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
                    _ahead._behind = this;
                }

                queue._last[row] = this;
            }
        }

        /// <summary>One for the first in the line. Read it under the queue's lock.</summary>
        public int Place => 1 + (_ahead?.Place ?? 0);

        public bool HasCome => _called is null || _called.Task.IsCompleted;

        /// <summary>
        /// Gives what is left of the time-out, or null if the turn did not come within it. Never wait inside a
        /// transaction: whoever is ahead may be waiting for its locks, and no database would see that deadlock.
        /// </summary>
        public ValueTask<TimeSpan?> WaitAsync(TimeSpan timeout, CancellationToken cancellationToken) =>
            _called is null ? new(timeout) : WaitAsync(_called.Task, timeout, cancellationToken);

        /// <summary>Leaves the line, and calls the next if this was the first. It can be called again.</summary>
        public void Dispose()
        {
            Turn? next;
            lock (_queue._gate)
            {
                if (_hasLeft)
                {
                    return;
                }

                _hasLeft = true;
                next = _ahead is null ? _behind : null;
                Unlink();
            }

            next?._called?.SetResult();
        }

        private static async ValueTask<TimeSpan?> WaitAsync(
            Task called,
            TimeSpan timeout,
            CancellationToken cancellationToken
        )
        {
            var start = Stopwatch.GetTimestamp();
            await called.WaitAsync(timeout, cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            cancellationToken.ThrowIfCancellationRequested();
            var left = timeout - Stopwatch.GetElapsedTime(start);
            return called.IsCompleted && left > TimeSpan.Zero ? left : null;
        }

        private void Unlink()
        {
            _ahead?._behind = _behind;
            if (_behind is not null)
            {
                _behind._ahead = _ahead;
            }
            else if (_ahead is not null)
            {
                _queue._last[_row] = _ahead;
            }
            else
            {
                _queue._last.Remove(_row);
            }

            _ahead = null;
            _behind = null;
        }
    }
}
