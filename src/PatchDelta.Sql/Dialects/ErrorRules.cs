using System.Data.Common;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.Sql.Dialects;

/// <summary>What one database's errors mean.</summary>
internal abstract class ErrorRules
{
    /// <summary>Whether any failed statement spoils the whole transaction that it is in.</summary>
    public virtual bool AbortsTransaction => false;

    /// <summary>Null for an error that is not known.</summary>
    public abstract Failure? Classify(Exception error);

    /// <summary>Adds the constraint's name where the error has none and the app has mapped one.</summary>
    public virtual ValueTask<Failure> NameConstraintAsync(
        Database database,
        TableMap table,
        Failure failure,
        CancellationToken cancellationToken
    ) => new(failure);

    /// <summary>Whether <see cref="LockRules.RequireTransaction"/> or a savepoint found the transaction over.</summary>
    public virtual bool MeansTransactionEnded(DbException error) => false;
}
