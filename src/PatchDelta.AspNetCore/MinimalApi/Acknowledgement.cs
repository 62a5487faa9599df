using Microsoft.AspNetCore.Http.HttpResults;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Pipeline;

namespace PatchDelta.AspNetCore.MinimalApi;

/// <summary>Sees that a handler does not acknowledge a change which it dropped.</summary>
internal static class Acknowledgement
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
            case ForbidHttpResult or ChallengeHttpResult:
                break;
            case IStatusCodeHttpResult { StatusCode: { } status }:
                RequireFailure(patch, status);
                break;
            case IResult and not (EmptyHttpResult or IStatusCodeHttpResult) when !response.HasStarted:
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

    private static void RequireFailure(CheckedPatch patch, int status)
    {
        if (status >= StatusCodes.Status400BadRequest)
        {
            return;
        }

        var mistake = patch.Changes.State switch
        {
            _ when patch.Run.Session.HasRefused =>
                "although its write was stopped, because the entity had changed. Let that exception pass.",
            ChangeState.Refused => "although SaveAsync() failed. Return its result.",
            _ => "with changes that are neither saved nor discarded. Call patch.SaveAsync() or patch.Discard().",
        };
        throw new InvalidOperationException($"The handler of {patch.Run.Plan.Route} returned success {mistake}");
    }
}
