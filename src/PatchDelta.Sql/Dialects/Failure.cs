using System.Data.Common;
using System.Net.Sockets;

namespace PatchDelta.Sql.Dialects;

internal enum FailureKind
{
    Unique,
    ForeignKey,
    Check,
    NotNull,
    TooLong,
    OutOfRange,
    BadValue,

    /// <summary>A lock time-out or a deadlock. The database is there, and did not commit.</summary>
    Busy,

    /// <summary>There is no connection, or it broke.</summary>
    Unreachable,
}

/// <summary>
/// A database error that has a meaning for a client. It keeps nothing of the driver's message but names, since that can
/// hold values.
/// </summary>
internal sealed record Failure(FailureKind Kind, string Code, string? Constraint = null)
{
    public string[] Columns { get; init; } = [];

    /// <summary>The database refused the data, rather than being busy or out of reach.</summary>
    public bool IsAboutData => Kind is not (FailureKind.Busy or FailureKind.Unreachable);

    /// <summary>Null for an error that is not known, which stays an exception.</summary>
    /// <param name="exception">From any connection, also one of the app's own.</param>
    /// <param name="fallback">For a driver that is not known by its namespace.</param>
    public static Failure? Of(Exception exception, Dialect? fallback)
    {
        for (var cause = exception; cause is not null; cause = cause.InnerException)
        {
            if (cause is TurnTimeoutException)
            {
                return new Failure(FailureKind.Busy, "lock_timeout");
            }

            if (cause is DbException error)
            {
                var dialect = SqlDialect.OfDriverType(error.GetType())?.Rules ?? fallback;
                return dialect?.Errors.Classify(error) ?? OfBrokenConnection(error);
            }
        }

        return fallback?.Errors.Classify(exception);
    }

    private static Failure? OfBrokenConnection(DbException error)
    {
        for (var cause = error.InnerException; cause is not null; cause = cause.InnerException)
        {
            if (cause is IOException or SocketException or TimeoutException)
            {
                return new Failure(FailureKind.Unreachable, "connection");
            }
        }

        return null;
    }
}
