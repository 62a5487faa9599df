using System.Data.Common;
using System.Runtime.CompilerServices;
using PatchDelta.EntityFrameworkCore.Metadata;

namespace PatchDelta.EntityFrameworkCore.Locking;

/// <summary>The row is not what the checks saw.</summary>
internal sealed class EntityChangedException()
    : Exception("The entity has changed since the patch was checked, so nothing was written.");

/// <summary>
/// Watches a context whose handler saves by itself. Each transaction locks the row and compares it with what the checks
/// saw, until one has changed the row and committed.
/// </summary>
internal sealed class WriteGuard : IDisposable
{
    private static readonly ConditionalWeakTable<DbContext, WriteGuard> Guards = [];

    private readonly DbContext _context;
    private readonly EntityTables _tables;
    private readonly object?[] _key;
    private readonly List<object?> _seen;
    private readonly AutoTransactionBehavior _behavior;
    private bool _hasWritten;

    private WriteGuard(DbContext context, EntityTables tables, object?[] key, List<object?> seen)
    {
        _context = context;
        _tables = tables;
        _key = key;
        _seen = seen;

        // A single statement gets no transaction otherwise.
        _behavior = context.Database.AutoTransactionBehavior;
        context.Database.AutoTransactionBehavior = AutoTransactionBehavior.Always;
        Guards.AddOrUpdate(context, this);
    }

    public TimeSpan LockTimeout { get; set; }

    public bool HasRefused { get; private set; }

    public bool HasCommitted { get; private set; }

    public static WriteGuard? Of(DbContext? context) =>
        context is not null && Guards.TryGetValue(context, out var guard) && !guard.HasCommitted ? guard : null;

    /// <summary>
    /// Call it before the entity is read, so that a change in between can only be refused, never missed.
    /// </summary>
    public static async Task<WriteGuard> StartAsync(
        DbContext context,
        EntityTables tables,
        object?[] key,
        CancellationToken cancellationToken
    )
    {
        await context.Database.OpenConnectionAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            using var command = ContextTransaction.CreateCommand(context, null);
            return new WriteGuard(
                context,
                tables,
                key,
                await tables.ReadAsync(command, key, cancellationToken).ConfigureAwait(false)
            );
        }
        finally
        {
            await context.Database.CloseConnectionAsync().ConfigureAwait(false);
        }
    }

    /// <exception cref="EntityChangedException">The row has changed.</exception>
    public async Task LockAndCompareAsync(DbTransaction transaction, CancellationToken cancellationToken)
    {
        using var command = ContextTransaction.CreateCommand(_context, transaction);
        await _tables.LockAsync(command, [_key], scope: [], LockTimeout, cancellationToken).ConfigureAwait(false);
        HasRefused = !await IsAsSeenAsync(command, cancellationToken).ConfigureAwait(false);
        if (HasRefused)
        {
            throw new EntityChangedException();
        }
    }

    public async Task BeforeCommitAsync(DbTransaction transaction, CancellationToken cancellationToken)
    {
        using var command = ContextTransaction.CreateCommand(_context, transaction);
        _hasWritten = !await IsAsSeenAsync(command, cancellationToken).ConfigureAwait(false);
    }

    public void AfterCommit() => HasCommitted = _hasWritten;

    public void Dispose()
    {
        if (Guards.Remove(_context))
        {
            _context.Database.AutoTransactionBehavior = _behavior;
        }
    }

    private async Task<bool> IsAsSeenAsync(DbCommand command, CancellationToken cancellationToken) =>
        MappedPart.SameValue(_seen, await _tables.ReadAsync(command, _key, cancellationToken).ConfigureAwait(false));
}
