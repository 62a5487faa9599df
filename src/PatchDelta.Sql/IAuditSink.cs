using System.Data.Common;

namespace PatchDelta.Sql;

/// <summary>Receives audit entries, which are then not written to the built-in audit table.</summary>
public interface IAuditSink
{
    /// <summary>
    /// Writes an audit entry. It is called after the UPDATE and before the commit. If it throws, the update is rolled
    /// back.
    /// </summary>
    /// <param name="entry">What changed.</param>
    /// <param name="connection">The update's connection.</param>
    /// <param name="transaction">
    /// The update's transaction, or null inside a <c>TransactionScope</c>. Write the entry in it, so that the entry and
    /// the update are committed together.
    /// </param>
    /// <param name="cancellationToken">Cancels the write.</param>
    Task WriteAsync(
        AuditEntry entry,
        DbConnection connection,
        DbTransaction? transaction,
        CancellationToken cancellationToken
    );
}
