using Microsoft.Extensions.Logging;

namespace PatchDelta.AspNetCore.Diagnostics;

/// <summary>
/// No message has a value that a client sent: routes are patterns, and a driver's exception, whose text can hold
/// values, is left out.
/// </summary>
internal static partial class Log
{
    [LoggerMessage(1, LogLevel.Debug, "PATCH {Route} runs {Sql}")]
    public static partial void Updating(this ILogger logger, string route, string sql);

    [LoggerMessage(2, LogLevel.Debug, "PATCH {Route} was refused with {Status} {Code}.")]
    public static partial void Refused(this ILogger logger, string route, int status, string code);

    [LoggerMessage(
        3,
        LogLevel.Information,
        "PATCH {Route} was refused by the database with error {ErrorCode}, constraint {Constraint}."
    )]
    public static partial void DatabaseRefused(this ILogger logger, string route, string errorCode, string? constraint);

    [LoggerMessage(
        4,
        LogLevel.Warning,
        "PATCH {Route} failed because the database is busy or unavailable, with error {ErrorCode}."
    )]
    public static partial void DatabaseUnavailable(this ILogger logger, string route, string errorCode);

    [LoggerMessage(
        5,
        LogLevel.Error,
        "PATCH {Route} lost its connection during COMMIT, with error {ErrorCode}. "
            + "The patch may or may not have been saved."
    )]
    public static partial void OutcomeUnknown(this ILogger logger, string route, string errorCode);

    [LoggerMessage(6, LogLevel.Warning, "PATCH {Route}: {Advice}")]
    public static partial void Doubtful(this ILogger logger, string route, string advice);

    [LoggerMessage(
        7,
        LogLevel.Warning,
        "PATCH {Route} failed with 422 because the Map action for {Member} threw {ExceptionType}. "
            + "If it refuses values that way on purpose, name the exception with RefuseOn. {StackTrace}"
    )]
    public static partial void ActionRefused(
        this ILogger logger,
        string route,
        string member,
        string? exceptionType,
        string? stackTrace
    );

    [LoggerMessage(8, LogLevel.Error, "PATCH {Route} was saved, but its AfterCommit callback threw an exception.")]
    public static partial void AfterCommitFailed(this ILogger logger, Exception exception, string route);
}
