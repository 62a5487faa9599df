using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Http.HttpResults;

namespace PatchDelta.AspNetCore.Steps;

/// <summary>Runs the handler, and sees that it does not acknowledge a change which it dropped.</summary>
internal static class Handling
{
    public static async ValueTask<object?> RunAsync(
        PatchRequest request,
        EndpointFilterInvocationContext context,
        EndpointFilterDelegate next
    )
    {
        request.Http.Features.GetRequiredFeature<IPatchPlaceholder>().Fill(request);
        var result = await next(context).ConfigureAwait(false);
        if (request.Endpoint.Connections is not null && request.Changes.IsPending)
        {
            RequireFailure(request, result);
        }

        if (!request.HasOutcome)
        {
            request.Outcome = request.Endpoint.Connections is null ? "handled" : "not_saved";
        }

        return result;
    }

    private static void RequireFailure(PatchRequest request, object? result)
    {
        var response = request.Http.Response;
        while (result is INestedHttpResult nested)
        {
            result = nested.Result;
        }

        switch (result)
        {
            case ForbidHttpResult or ChallengeHttpResult:
                break;
            case IStatusCodeHttpResult { StatusCode: { } status }:
                RequireFailure(request, status);
                break;
            case IResult and not (EmptyHttpResult or IStatusCodeHttpResult) when !response.HasStarted:
                // Its status is known only once it runs.
                response.OnStarting(() =>
                {
                    RequireFailure(request, response.StatusCode);
                    return Task.CompletedTask;
                });
                break;
            default:
                RequireFailure(request, response.StatusCode);
                break;
        }
    }

    private static void RequireFailure(PatchRequest request, int status)
    {
        if (status < StatusCodes.Status400BadRequest)
        {
            throw new InvalidOperationException(
                request.Changes.State == ChangeState.Refused
                    ? $"The handler of {request.Endpoint.Route} returned success although SaveAsync() failed. Return its result."
                    : $"The handler of {request.Endpoint.Route} returned success with changes that are neither saved nor discarded. Call patch.SaveAsync() or patch.Discard()."
            );
        }
    }
}
