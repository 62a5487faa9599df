using System.Data.Common;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.Sql.Dialects;

/// <summary>What one database's errors mean.</summary>
internal abstract class ErrorRules
{
    /// <summary>Whether any failed statement spoils the whole transaction that it is in.</summary>
    public virtual bool AbortsTransaction => false;

    /// <summary>Null for an error that is not known.</summary>
    public abstract DatabaseError? Classify(Exception error);

    /// <summary>What an app can know a trigger's own error by, the most exact first.</summary>
    public abstract IEnumerable<string?> CodesOf(DbException error);

    /// <summary>
    /// Why the table cannot be patched as it or its server is set up, and what to do. Null for other errors.
    /// </summary>
    public virtual string? AdviceFor(DbException error, string table) => null;

    /// <summary>Whether it is how the driver reports a cancelled command.</summary>
    public virtual bool MeansCancelled(DbException error) => false;

    /// <summary>Adds the constraint's name where the error has none and the app has mapped one.</summary>
    public virtual ValueTask<DatabaseError> NameConstraintAsync(
        Database database,
        TableMap table,
        DatabaseError failure,
        CancellationToken cancellationToken
    ) => new(failure);

    /// <summary>Whether <see cref="LockRules.RequireTransaction"/> or a savepoint found the transaction over.</summary>
    public virtual bool MeansTransactionEnded(DbException error) => false;
}
