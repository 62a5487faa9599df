using System.Data.Common;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Execution;

namespace PatchDelta.EntityFrameworkCore.Locking;

/// <summary>
/// Stops each save of the context once an error that the app caught has spoilt the patch's transaction. After a
/// deadlock, MySQL and SQL Server would commit that save by itself, with no lock.
/// </summary>
internal sealed class TransactionCheck : IDisposable
{
    private readonly DbContext _context;
    private readonly Dialect _dialect;
    private bool _isOwnSave;
    private bool _hasHarmedIndex;

    private TransactionCheck(DbContext context, Dialect dialect)
    {
        _context = context;
        _dialect = dialect;
        context.SavingChanges += OnSaving;
        context.SaveChangesFailed += OnSaveFailed;
    }

    /// <summary>Null where the database or its driver refuses each later statement anyway.</summary>
    public static TransactionCheck? Start(DbContext context, Dialect? dialect) =>
        dialect is { Errors.AbortsTransaction: false, Locks.RequireTransaction.Length: > 0 }
            ? new TransactionCheck(context, dialect)
            : null;

    /// <inheritdoc cref="ContextTransaction.RequireOpenAsync"/>
    public async Task BeforeOwnSaveAsync(bool asksDatabase, CancellationToken cancellationToken)
    {
        RequireSoundIndexes();
        _isOwnSave = true;
        if (!asksDatabase)
        {
            return;
        }

        using var command = CreateCheck();
        try
        {
            await command.ExecuteNonQueryAsync(cancellationToken).ConfigureAwait(false);
        }
        catch (DbException e) when (_dialect.Errors.MeansTransactionEnded(e))
        {
            throw WriteTransaction.TransactionEnded(e);
        }
    }

    public void Dispose()
    {
        _context.SavingChanges -= OnSaving;
        _context.SaveChangesFailed -= OnSaveFailed;
    }

    /// <summary>The event is synchronous, and unlike an interceptor it is there in every context.</summary>
    private void OnSaving(object? sender, SavingChangesEventArgs save)
    {
        if (_isOwnSave)
        {
            return;
        }

        RequireSoundIndexes();
        using var command = CreateCheck();
        try
        {
            command.ExecuteNonQuery();
        }
        catch (DbException e) when (_dialect.Errors.MeansTransactionEnded(e))
        {
            throw WriteTransaction.TransactionEnded(e);
        }
    }

    private void OnSaveFailed(object? sender, SaveChangesFailedEventArgs save)
    {
        if (!_isOwnSave && save.Exception is DbUpdateException error)
        {
            _hasHarmedIndex |= UndoneSave.MayHaveHarmedIndex(_context, _dialect.Locks, error);
        }
    }

    private void RequireSoundIndexes()
    {
        if (_hasHarmedIndex)
        {
            throw new InvalidOperationException(
                "A SaveChanges that changed a column with a FULLTEXT index failed, and MariaDB cannot safely undo that within a transaction, so nothing more was written. Let its exception propagate, or write the rows that may fail with ExecuteSql."
            );
        }
    }

    private DbCommand CreateCheck()
    {
        var command = ContextTransaction.CreateCommand(_context, null);
        command.CommandText = _dialect.Locks.RequireTransaction;
        return command;
    }
}
