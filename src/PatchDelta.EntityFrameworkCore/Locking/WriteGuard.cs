using System.Data;
using System.Data.Common;
using System.Runtime.CompilerServices;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Sql.Dialects;

namespace PatchDelta.EntityFrameworkCore.Locking;

/// <summary>The row is not what the checks saw.</summary>
internal sealed class EntityChangedException()
    : Exception("The entity has changed since the patch was checked, so nothing was written.");

/// <summary>
/// Watches a context whose handler saves by itself. Each transaction locks the row and compares it with what the checks
/// saw, until one has changed the row and committed. A save that has nothing to send begins no transaction, and may
/// have nothing only because of another writer, so the row is compared then too.
/// </summary>
internal sealed class WriteGuard : IDisposable
{
    private static readonly ConditionalWeakTable<DbContext, WriteGuard> Guards = [];

    private readonly DbContext _context;
    private readonly DbConnection _connection;
    private readonly EntityTables _tables;
    private readonly object?[] _key;
    private readonly List<object?> _seen;
    private readonly AutoTransactionBehavior _behavior;
    private bool _hasWritten;
    private bool _hasCompared;
    private bool _hasReadSinceComparing;
    private bool _hasCommittedThisSave;

    private WriteGuard(
        DbContext context,
        EntityTables tables,
        object?[] key,
        List<object?> seen,
        UnguardedWrites unguarded
    )
    {
        _context = context;
        _connection = context.Database.GetDbConnection();
        _tables = tables;
        _key = key;
        _seen = seen;
        Unguarded = unguarded;

        // A single statement gets no transaction otherwise.
        _behavior = context.Database.AutoTransactionBehavior;
        context.Database.AutoTransactionBehavior = AutoTransactionBehavior.Always;
        context.SavingChanges += OnSaving;
        _connection.StateChange += OnStateChange;
        Guards.AddOrUpdate(context, this);
    }

    public TimeSpan LockTimeout { get; set; }

    public UnguardedWrites Unguarded { get; }

    public bool HasRefused { get; private set; }

    public bool HasCommitted { get; private set; }

    /// <summary>The row is not locked, and a change in it cannot be the handler's own.</summary>
    private bool IsOpenToOthersOnly =>
        !HasCommitted && !Unguarded.MayExist && _context.Database.CurrentTransaction is null;

    public static WriteGuard? Of(DbContext? context) =>
        context is not null && Guards.TryGetValue(context, out var guard) && !guard.HasCommitted ? guard : null;

    /// <summary>
    /// Call it before the entity is read, so that a change in between can only be refused, never missed.
    /// </summary>
    public static async Task<WriteGuard> StartAsync(
        DbContext context,
        EntityTables tables,
        object?[] key,
        UnguardedWrites unguarded,
        CancellationToken cancellationToken
    )
    {
        var seen = await ReadUnlockedAsync(context, tables, key, cancellationToken).ConfigureAwait(false);
        return new WriteGuard(context, tables, key, seen, unguarded);
    }

    /// <exception cref="EntityChangedException">The row has changed.</exception>
    public async Task LockAndCompareAsync(DbTransaction transaction, CancellationToken cancellationToken)
    {
        using var command = ContextTransaction.CreateCommand(_context, transaction);
        try
        {
            await _tables
                .Locks.LockAsync(command, [_key], scope: [], LockTimeout, cancellationToken)
                .ConfigureAwait(false);
        }
        catch (DbException e) when (_tables.MeansBusy(e))
        {
            // A retrying strategy knows the driver's error, and would wait as long again at each try.
            throw new TurnTimeoutException();
        }

        Compare(await _tables.ReadAsync(command, _key, cancellationToken).ConfigureAwait(false));
        RequireNoRefusal();
    }

    /// <summary>Compares with no lock, and does not excuse a later save from comparing.</summary>
    /// <exception cref="EntityChangedException">The row has changed.</exception>
    public async Task RequireAsSeenAsync(CancellationToken cancellationToken)
    {
        HasRefused = !IsAsSeen(await ReadUnlockedAsync(cancellationToken).ConfigureAwait(false));
        RequireNoRefusal();
    }

    public async Task BeforeCommitAsync(DbTransaction transaction, CancellationToken cancellationToken)
    {
        using var command = ContextTransaction.CreateCommand(_context, transaction);
        _hasWritten = !IsAsSeen(await _tables.ReadAsync(command, _key, cancellationToken).ConfigureAwait(false));
        Unguarded.Clear();
    }

    public void AfterCommit() => (HasCommitted, _hasCommittedThisSave) = (_hasWritten, true);

    /// <summary>The context has read the entity. In a transaction, the row was locked and compared before that.</summary>
    public void AfterRead() => _hasReadSinceComparing |= _context.Database.CurrentTransaction is null;

    /// <exception cref="EntityChangedException">The save sent nothing, and the row has changed.</exception>
    public async ValueTask AfterSaveAsync(bool hasSent, CancellationToken cancellationToken)
    {
        // Its transaction is still open, or is one that the guard does not see, such as a TransactionScope.
        if (hasSent && !_hasCommittedThisSave)
        {
            Unguarded.NoteWrite();
        }

        var isInDoubt = !_hasCompared || _hasReadSinceComparing;
        if (!hasSent && isInDoubt && IsOpenToOthersOnly)
        {
            Compare(await ReadUnlockedAsync(cancellationToken).ConfigureAwait(false));
            RequireNoRefusal();
        }
    }

    public void Dispose()
    {
        if (Guards.Remove(_context))
        {
            _connection.StateChange -= OnStateChange;
            _context.SavingChanges -= OnSaving;
            _context.Database.AutoTransactionBehavior = _behavior;
        }
    }

    private static async Task<List<object?>> ReadUnlockedAsync(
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
            return await tables.ReadAsync(command, key, cancellationToken).ConfigureAwait(false);
        }
        finally
        {
            await context.Database.CloseConnectionAsync().ConfigureAwait(false);
        }
    }

    private Task<List<object?>> ReadUnlockedAsync(CancellationToken cancellationToken) =>
        ReadUnlockedAsync(_context, _tables, _key, cancellationToken);

    private bool IsAsSeen(List<object?> row) => MappedPart.SameValue(_seen, row);

    private void Compare(List<object?> row)
    {
        HasRefused = !IsAsSeen(row);
        _hasCompared = !HasRefused;
        _hasReadSinceComparing = false;
    }

    private void RequireNoRefusal()
    {
        if (HasRefused)
        {
            throw new EntityChangedException();
        }
    }

    private void OnSaving(object? sender, SavingChangesEventArgs e) => _hasCommittedThisSave = false;

    private void OnStateChange(object sender, StateChangeEventArgs e)
    {
        // MySql.Data reports an opening as a change from open to open.
        var wasIdle = e.OriginalState is ConnectionState.Closed or ConnectionState.Connecting or ConnectionState.Open;
        if (wasIdle && e.CurrentState == ConnectionState.Open)
        {
            Unguarded.NoteOpen();
        }
    }
}
