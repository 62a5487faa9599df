using System.Data;
using System.Data.Common;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Storage;
using PatchDelta.AspNetCore.Stores;

namespace PatchDelta.EntityFrameworkCore.Locking;

/// <summary>
/// The transactions that a handler begins inside a patch's. As with nested <c>TransactionScope</c>s, the database commits
/// once each of them and the patch's own save have, and one that is rolled back undoes all.
/// </summary>
/// <param name="end">Commits the database's transaction, or with false rolls it back, and releases the store.</param>
internal sealed class HandlerTransactions(Func<bool, Task> end)
{
    private readonly List<Joined> _open = [];

    public IDbContextTransaction? Innermost => _open.LastOrDefault();

    /// <summary>The patch's own save has succeeded while one of them was open.</summary>
    public bool IsSaved { get; set; }

    /// <summary>It has failed while one of them was open.</summary>
    public bool IsRefused { get; set; }

    public bool IsRolledBack { get; private set; }

    /// <exception cref="InvalidOperationException">It asks for more isolation than the patch's has.</exception>
    public IDbContextTransaction Join(IDbContextTransaction own, IsolationLevel isolation)
    {
        var actual = own.GetDbTransaction().IsolationLevel;
        if (isolation > IsolationLevel.ReadCommitted && isolation != actual && actual != IsolationLevel.Serializable)
        {
            throw new InvalidOperationException(
                $"A transaction at {isolation} cannot join the patch's, which is at {actual}. Begin it at that level, or use SavedByHandler()."
            );
        }

        _open.Add(new Joined(this, own));
        return _open[^1];
    }

    private async Task CommitAsync(Joined transaction)
    {
        if (!_open.Remove(transaction) || IsRolledBack)
        {
            throw new InvalidOperationException("The transaction has already been committed or rolled back.");
        }

        if (IsRefused)
        {
            await UndoAsync().ConfigureAwait(false);
            throw new SaveRefusedException();
        }

        if (_open.Count == 0 && IsSaved)
        {
            await end(true).ConfigureAwait(false);
        }
    }

    private Task RollbackAsync(Joined transaction) => _open.Remove(transaction) ? UndoAsync() : Task.CompletedTask;

    private Task UndoAsync()
    {
        IsRolledBack = true;
        return end(false);
    }

    // The app has chosen to block where it calls the synchronous methods.
    private sealed class Joined(HandlerTransactions all, IDbContextTransaction own)
        : IDbContextTransaction,
            IInfrastructure<DbTransaction>
    {
        public Guid TransactionId => own.TransactionId;

        public bool SupportsSavepoints => own.SupportsSavepoints;

        public DbTransaction Instance => own.GetDbTransaction();

        public Task CommitAsync(CancellationToken cancellationToken = default) => all.CommitAsync(this);

        public void Commit() => CommitAsync().GetAwaiter().GetResult();

        public Task RollbackAsync(CancellationToken cancellationToken = default) => all.RollbackAsync(this);

        public void Rollback() => RollbackAsync().GetAwaiter().GetResult();

        public ValueTask DisposeAsync() => new(RollbackAsync());

        public void Dispose() => Rollback();

        public void CreateSavepoint(string name) => own.CreateSavepoint(name);

        public Task CreateSavepointAsync(string name, CancellationToken cancellationToken = default) =>
            own.CreateSavepointAsync(name, cancellationToken);

        public void ReleaseSavepoint(string name) => own.ReleaseSavepoint(name);

        public Task ReleaseSavepointAsync(string name, CancellationToken cancellationToken = default) =>
            own.ReleaseSavepointAsync(name, cancellationToken);

        public void RollbackToSavepoint(string name)
        {
            RequireNotSaved();
            own.RollbackToSavepoint(name);
        }

        public Task RollbackToSavepointAsync(string name, CancellationToken cancellationToken = default)
        {
            RequireNotSaved();
            return own.RollbackToSavepointAsync(name, cancellationToken);
        }

        private void RequireNotSaved()
        {
            if (all.IsSaved)
            {
                throw new InvalidOperationException(
                    "Going back to a savepoint after patch.SaveAsync() could undo a patch that is then acknowledged. Roll the whole transaction back instead."
                );
            }
        }
    }
}
