using System.Data.Common;
using System.Net.Sockets;
using PatchDelta.AspNetCore.Diagnostics;
using PatchDelta.AspNetCore.Runtime;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Dtos;

/// <summary>Decides whose fault it is when one request's <c>Map</c> action throws.</summary>
internal sealed class ActionFailures(PatchRuntime runtime, string route)
{
    /// <summary>Null where it is no fault of the client's, so that it stays an exception.</summary>
    /// <param name="member">The DTO's member.</param>
    /// <param name="exception">What its action threw.</param>
    /// <param name="isLastTry">An earlier try may only have come before another member's change.</param>
    public Problem? ProblemOf(string member, Exception exception, bool isLastTry)
    {
        if (runtime.Options.Refusing.ProblemOf(exception) is { } named)
        {
            return named;
        }

        if (IsOutage(exception) || (isLastTry && IsBug(exception)))
        {
            return null;
        }

        // Its message may hold the client's value.
        if (isLastTry)
        {
            runtime.Logger.ActionRefused(route, member, exception.GetType().FullName, exception.StackTrace);
        }

        return Problem.Rejected;
    }

    private static bool IsOutage(Exception exception) =>
        exception
            is DbException
                or HttpRequestException
                or SocketException
                or IOException
                or TimeoutException
                or OperationCanceledException
        || (exception.InnerException is { } inner && IsOutage(inner));

    /// <summary>A list throws for a bad index what an entity throws for a bad value.</summary>
    private static bool IsBug(Exception exception) =>
        exception
            is NullReferenceException
                or InvalidCastException
                or IndexOutOfRangeException
                or ArgumentOutOfRangeException { ParamName: "index", Source: "System.Private.CoreLib" };
}
