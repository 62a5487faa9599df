using System.Data.Common;

namespace PatchDelta.Sql;

/// <summary>Takes audit entries in place of the built-in table.</summary>
public interface IAuditSink
{
    /// <summary>Called after the UPDATE and before its commit. If it throws, the update is rolled back.</summary>
    /// <param name="entry">What changed.</param>
    /// <param name="connection">The update's connection.</param>
    /// <param name="transaction">
    /// The update's transaction; null inside a <c>TransactionScope</c>. Write in it, so that both are kept or neither.
    /// </param>
    /// <param name="cancellationToken">Cancels the write.</param>
    Task WriteAsync(
        AuditEntry entry,
        DbConnection connection,
        DbTransaction? transaction,
        CancellationToken cancellationToken
    );
}
