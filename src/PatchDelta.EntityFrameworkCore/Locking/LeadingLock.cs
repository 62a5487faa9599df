using System.Data.Common;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.Extensions.DependencyInjection;

namespace PatchDelta.EntityFrameworkCore.Locking;

/// <summary>
/// Puts the statements that lock a row in front of a context's next query, so that they cost no round trip. The query is
/// still a statement of its own, and so sees the row as it is once the lock is held. Each context has one as a service.
/// </summary>
internal sealed class LeadingLock
{
    private Func<DbCommand, int>? _addLocks;
    private Action? _onLocked;
    private DbCommand? _command;
    private int _results;
    private bool _isFound;

    /// <summary>
    /// Null if the context has a command interceptor of the app's, which might rewrite the query or answer it from a
    /// cache, or if it was not configured by the container.
    /// </summary>
    public static LeadingLock? AvailableIn(DbContext context) =>
        context.GetService<IInterceptors>().Aggregate<IDbCommandInterceptor>() is WriteInterceptor ? Of(context) : null;

    public static LeadingLock? Of(DbContext? context) => context?.GetInfrastructure().GetService<LeadingLock>();

    /// <summary>Null if there was no row to lock. One that appears afterwards must not be read unlocked.</summary>
    /// <param name="addLocks">Puts the locks into the query's command, and gives the number of their results.</param>
    /// <param name="onLocked">Runs before the query's rows are read, if the row is locked.</param>
    /// <param name="query">Runs the query.</param>
    public async Task<object?> RunAsync(Func<DbCommand, int> addLocks, Action onLocked, Func<Task<object?>> query)
    {
        (_addLocks, _onLocked, _isFound) = (addLocks, onLocked, false);
        try
        {
            var found = await query().ConfigureAwait(false);
            return _isFound ? found : null;
        }
        finally
        {
            (_addLocks, _onLocked, _command) = (null, null, null);
        }
    }

    /// <summary>Call it before each command that reads.</summary>
    public void AddTo(DbCommand command)
    {
        if (Interlocked.Exchange(ref _addLocks, null) is { } addLocks)
        {
            (_command, _results) = (command, addLocks(command));
        }
    }

    public bool IsIn(DbCommand command) => command == _command;

    /// <summary>Leaves the reader at the query's result, or at the end of it if there was no row to lock.</summary>
    public async ValueTask<DbDataReader> ReadPastLocksAsync(DbDataReader reader, CancellationToken cancellationToken)
    {
        _command = null;
        try
        {
            for (var i = 0; i < _results; i++)
            {
                _isFound |=
                    await EntityLocks.ReadLockedIndexAsync(reader, cancellationToken).ConfigureAwait(false) is not null;
                _ = await reader.NextResultAsync(cancellationToken).ConfigureAwait(false);
            }

            if (_isFound)
            {
                _onLocked!();
                return reader;
            }

            while (await reader.ReadAsync(cancellationToken).ConfigureAwait(false)) { }

            return reader;
        }
        catch (Exception)
        {
            // EF Core has not been given it yet, and it would keep the connection from rolling back.
            await reader.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }
}
