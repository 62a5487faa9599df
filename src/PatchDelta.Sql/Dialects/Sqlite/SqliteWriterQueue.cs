using System.Collections.Concurrent;
using System.Data.Common;
using System.Diagnostics;
using PatchDelta.Model;

namespace PatchDelta.Sql.Dialects.Sqlite;

/// <summary>
/// SQLite has one writer at a time, and its driver waits by blocking a thread. So writers of one database queue here,
/// asynchronously, and at most one thread ever waits in the driver, for a writer outside the queue.
/// </summary>
internal sealed class SqliteWriterQueue(
    SemaphoreSlim queue,
    DbConnection connection,
    Member? timeoutSetting,
    object? formerTimeout
) : IDisposable
{
    private static readonly ConcurrentDictionary<string, SemaphoreSlim> Queues = new(StringComparer.Ordinal);

    public static async ValueTask<IDisposable?> AwaitAsync(
        DbConnection connection,
        TimeSpan timeout,
        CancellationToken cancellationToken
    )
    {
        var setting = TimeoutSettingOf(connection);
        var former = setting?.Get(connection);
        var queue = Queues.GetOrAdd(connection.ConnectionString, static _ => new SemaphoreSlim(1));
        var left = queue.Wait(0, cancellationToken)
            ? timeout
            : await WaitAsync(queue, timeout, cancellationToken).ConfigureAwait(false);

        // The driver counts whole seconds, and takes zero for no limit.
        setting?.Set(connection, Math.Max(1, (int)Math.Ceiling(left.TotalSeconds)));
        return new SqliteWriterQueue(queue, connection, setting, former);
    }

    public void Dispose()
    {
        timeoutSetting?.Set(connection, formerTimeout);
        queue.Release();
    }

    /// <summary>Gives what is left of the time-out.</summary>
    private static async Task<TimeSpan> WaitAsync(
        SemaphoreSlim queue,
        TimeSpan timeout,
        CancellationToken cancellationToken
    )
    {
        var start = Stopwatch.GetTimestamp();
        return await queue.WaitAsync(timeout, cancellationToken).ConfigureAwait(false)
            ? timeout - Stopwatch.GetElapsedTime(start)
            : throw new TurnTimeoutException();
    }

    private static Member? TimeoutSettingOf(DbConnection connection)
    {
        var member = TypeModel.Of(connection.GetType()).Find("DefaultTimeout");
        return member is { HasSetter: true } && member.Type == typeof(int) ? member : null;
    }
}
