using System.Data.Common;
using System.Net.Sockets;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.Sql.Dialects;

internal enum DatabaseErrorKind
{
    Unique,
    ForeignKey,
    Check,
    NotNull,
    TooLong,
    OutOfRange,
    BadValue,

    /// <summary>A row policy does not allow the row as it would be.</summary>
    Forbidden,

    /// <summary>A lock time-out, a deadlock or a read-only server. The database is there, and did not commit.</summary>
    Busy,

    /// <summary>There is no connection, it broke, or the server is failing.</summary>
    Unreachable,
}

/// <summary>
/// A database error that has a meaning for a client. It keeps nothing of the driver's message but names, since that can
/// hold values.
/// </summary>
internal sealed record DatabaseError(DatabaseErrorKind Kind, string Code, string? Constraint = null)
{
    public string[] Columns { get; init; } = [];

    /// <summary>What the app has said that this error of a trigger means.</summary>
    public ConstraintMeaning? Meaning { get; init; }

    /// <summary>The database refused the data, rather than being busy or out of reach.</summary>
    public bool IsAboutData => Kind is not (DatabaseErrorKind.Busy or DatabaseErrorKind.Unreachable);

    /// <summary>A save had to give up its lock, and another writer changed the row before it had the lock again.</summary>
    public static DatabaseError Overtaken { get; } = new(DatabaseErrorKind.Busy, "overtaken");

    /// <summary>Null for an error that is not known, which stays an exception.</summary>
    /// <param name="exception">From any connection, also one of the app's own.</param>
    /// <param name="fallback">For a driver that is not known by its namespace.</param>
    public static DatabaseError? Of(Exception exception, Dialect? fallback)
    {
        for (var cause = exception; cause is not null; cause = cause.InnerException)
        {
            if (cause is TurnTimeoutException)
            {
                return new DatabaseError(DatabaseErrorKind.Busy, "lock_timeout");
            }

            if (cause is DbException error)
            {
                return DialectOf(error, fallback)?.Errors.Classify(error) ?? OfBrokenConnection(error);
            }
        }

        return fallback?.Errors.Classify(exception);
    }

    /// <summary>The same, but it also knows the errors that the app has mapped for the table's triggers.</summary>
    public static DatabaseError? Of(Exception exception, Dialect? fallback, TableMap table)
    {
        var known = Of(exception, fallback);
        if (known is { IsAboutData: false } || DriverErrorIn(exception) is not { } error)
        {
            return known;
        }

        foreach (var code in DialectOf(error, fallback)?.Errors.CodesOf(error) ?? [])
        {
            if (code is not null && table.TriggerErrors.TryGetValue(code, out var meaning))
            {
                return (known ?? new DatabaseError(DatabaseErrorKind.Check, code)) with { Meaning = meaning };
            }
        }

        return known;
    }

    private static DbException? DriverErrorIn(Exception? exception) =>
        exception is null or DbException ? (DbException?)exception : DriverErrorIn(exception.InnerException);

    private static Dialect? DialectOf(DbException error, Dialect? fallback) =>
        SqlDialect.OfDriverType(error.GetType())?.Rules ?? fallback;

    private static DatabaseError? OfBrokenConnection(DbException error)
    {
        for (var cause = error.InnerException; cause is not null; cause = cause.InnerException)
        {
            if (cause is IOException or SocketException or TimeoutException)
            {
                return new DatabaseError(DatabaseErrorKind.Unreachable, "connection");
            }
        }

        return null;
    }
}
