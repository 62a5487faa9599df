using System.Data;
using System.Data.Common;
using PatchDelta.Sql.Dialects;

namespace PatchDelta.Sql.Execution;

/// <summary>A write's transaction on a plain connection.</summary>
internal sealed class ConnectionTransaction(Database database, TimeSpan lockTimeout)
    : WriteTransaction(database.Dialect.Locks, lockTimeout)
{
    private readonly bool _isGiven = database.Transaction is not null;
    private Database _database = database;
    private bool _hasOpened;

    public override Database Database => _database;

    /// <summary>
    /// Whether it may work under a savepoint in a transaction that the connection turns out to be in.
    /// </summary>
    public bool JoinsCaller { get; init; }

    /// <summary>
    /// The caller's <c>TransactionScope</c>, in which the connection is enlisted if its driver can do that.
    /// </summary>
    public System.Transactions.Transaction? Ambient { get; init; }

    /// <summary>Whether the connection goes back to its pool afterwards, so that no setting need be put back.</summary>
    public bool OwnsConnection { get; init; }

    protected override DbConnection Connection => _database.Connection;

    protected override bool IsInCallersTransaction => _isGiven;

    protected override async ValueTask<bool> OpenAsync(CancellationToken cancellationToken)
    {
        if (Connection.State == ConnectionState.Closed)
        {
            _hasOpened = true;
            await Connection.OpenAsync(cancellationToken).ConfigureAwait(false);
        }

        return !_hasOpened && !OwnsConnection;
    }

    /// <summary>
    /// A driver has no other way to say that its connection is in a transaction than to refuse a second.
    /// </summary>
    protected override async ValueTask<bool> TryBeginOwnAsync(
        IsolationLevel isolation,
        CancellationToken cancellationToken
    )
    {
        if (_isGiven || TryEnlist())
        {
            return false;
        }

        try
        {
            var own = await Connection.BeginTransactionAsync(isolation, cancellationToken).ConfigureAwait(false);
            _database = (LocksOnBegin ? _database : _database.Outlasting(TimeLeft)) with { Transaction = own };
            return true;
        }
        catch (InvalidOperationException) when (JoinsCaller)
        {
            return false;
        }
    }

    protected override Task CommitOwnAsync() => _database.Transaction!.CommitAsync(CancellationToken.None);

    protected override ValueTask DisposeOwnAsync()
    {
        var own = _database.Transaction!;
        _database = _database with { Transaction = null };
        return own.DisposeAsync();
    }

    protected override Task CloseAsync(bool isBroken)
    {
        var mustClose = _hasOpened || isBroken;
        _hasOpened = false;
        return mustClose ? Connection.CloseAsync() : Task.CompletedTask;
    }

    /// <summary>
    /// A connection that was opened before the scope is not in it. Enlisting one that is does nothing.
    /// </summary>
    private bool TryEnlist()
    {
        if (Ambient is null)
        {
            return false;
        }

        try
        {
            Connection.EnlistTransaction(Ambient);
            return true;
        }
        catch (NotSupportedException)
        {
            return false;
        }
    }
}
