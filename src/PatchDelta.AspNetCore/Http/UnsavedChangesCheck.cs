using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.Infrastructure;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Pipeline;

namespace PatchDelta.AspNetCore.Http;

/// <summary>Sees that a handler does not acknowledge a change which it dropped.</summary>
internal static class UnsavedChangesCheck
{
    /// <exception cref="InvalidOperationException">The result is a success, and changes are not saved.</exception>
    public static void Check(CheckedPatch patch, object? result)
    {
        if (patch.IsPending)
        {
            RequireFailure(patch, result);
        }
    }

    private static void RequireFailure(CheckedPatch patch, object? result)
    {
        var response = patch.Run.Http.Response;
        switch (result)
        {
            case INestedHttpResult nested:
                RequireFailure(patch, nested.Result);
                break;
            case ForbidHttpResult or ChallengeHttpResult or ForbidResult or ChallengeResult:
                break;
            case IStatusCodeHttpResult { StatusCode: { } status }:
                RequireFailure(patch, status);
                break;
            case IStatusCodeActionResult { StatusCode: { } status }:
                RequireFailure(patch, status);
                break;
            case ObjectResult { Value: ProblemDetails { Status: { } status } }:
                RequireFailure(patch, status);
                break;
            case IActionResult wrapper when HttpResultIn(wrapper) is { } inner:
                RequireFailure(patch, inner);
                break;
            case EmptyHttpResult or IStatusCodeHttpResult or EmptyResult or IStatusCodeActionResult:
                RequireFailure(patch, response.StatusCode);
                break;
            case IResult or IActionResult when !response.HasStarted:
                // Its status is known only once it runs.
                response.OnStarting(() =>
                {
                    RequireFailure(patch, response.StatusCode);
                    return Task.CompletedTask;
                });
                break;
            default:
                RequireFailure(patch, response.StatusCode);
                break;
        }
    }

    /// <summary>MVC wraps an action's <see cref="IResult"/> in a type that is not public.</summary>
    private static IResult? HttpResultIn(IActionResult result) =>
        result.GetType() is { Name: "HttpActionResult" } type
            ? type.GetProperty("Result")?.GetValue(result) as IResult
            : null;

    private static void RequireFailure(CheckedPatch patch, int status)
    {
        if (status >= StatusCodes.Status400BadRequest)
        {
            return;
        }

        var setupError = patch.Changes.State switch
        {
            _ when patch.Run.Session.HasRefused =>
                "although its save failed because the entity had changed. Do not catch that exception.",
            ChangeState.Saved =>
                "although its own transaction was not committed, so the patch was not stored. Commit it after SaveAsync().",
            ChangeState.Refused => "although SaveAsync() failed. Return the result of SaveAsync().",
            _ => "with changes that are neither saved nor discarded. Call patch.SaveAsync() or patch.Discard().",
        };
        throw new InvalidOperationException($"The handler of {patch.Run.Plan.Route} returned success {setupError}");
    }
}
