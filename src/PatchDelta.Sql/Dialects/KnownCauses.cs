using System.Data.Common;

namespace PatchDelta.Sql.Dialects;

/// <summary>Errors that stay exceptions, but for which there is a truer one than the driver's.</summary>
internal static class KnownCauses
{
    /// <summary>The exception to throw instead, or null.</summary>
    public static Exception? Of(DbException error, Dialect dialect, string table, CancellationToken cancellationToken)
    {
        if (cancellationToken.IsCancellationRequested && dialect.Errors.MeansCancelled(error))
        {
            return new OperationCanceledException("The command was cancelled.", error, cancellationToken);
        }

        return dialect.Errors.AdviceFor(error, table) is { } advice
            ? new InvalidOperationException(advice, error)
            : null;
    }
}
