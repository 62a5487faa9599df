using Microsoft.AspNetCore.Http.Features;
using PatchDelta.AspNetCore.Http;
using PatchDelta.AspNetCore.Setup;

namespace PatchDelta.AspNetCore.MinimalApi;

/// <summary>
/// Serves the app's filters that stand between a group's configuration and the endpoint's own. The patch is checked
/// after them, since they may authorize the caller or find the tenant, unless one of them reads it: then it is checked
/// just before that one. Only a request can show this, so the first to do so blocks its thread for the checks.
/// </summary>
internal sealed class EarlyReading
{
    private volatile int _firstReader = int.MaxValue;
    private int _places;

    /// <summary>Null until the innermost configuration has been planned, and if it has mistakes.</summary>
    public PatchEndpoint? Endpoint { get; set; }

    /// <summary>
    /// Makes the factory of a place in front of one of the app's filters. Call it from the outermost in.
    /// </summary>
    public Func<EndpointFilterFactoryContext, EndpointFilterDelegate, EndpointFilterDelegate> NextPlace()
    {
        var place = _places++;
        return (_, next) => Endpoint is { } endpoint ? At(place, endpoint, next) : next;
    }

    /// <summary>Runs the filter, unless an earlier place has.</summary>
    public static EndpointFilterDelegate Last(PatchEndpoint endpoint, EndpointFilterDelegate next)
    {
        var filter = new PatchFilter(endpoint, next);
        return context =>
        {
            var placeholder = PlaceholderOf(context);
            placeholder.FillNow = null;
            return placeholder.IsFilled ? next(context) : filter.InvokeAsync(context);
        };
    }

    private static IPatchPlaceholder PlaceholderOf(EndpointFilterInvocationContext context) =>
        context.HttpContext.Features.GetRequiredFeature<IPatchPlaceholder>();

    private EndpointFilterDelegate At(int place, PatchEndpoint endpoint, EndpointFilterDelegate next)
    {
        var filter = Last(endpoint, next);
        return context =>
            place >= _firstReader || PlaceholderOf(context).IsFilled
                ? filter(context)
                : WatchAsync(place, endpoint, context, next);
    }

    /// <summary>
    /// Calls the app's filter, and starts the patch filter around the rest of that call if it reads the patch.
    /// </summary>
    private async ValueTask<object?> WatchAsync(
        int place,
        PatchEndpoint endpoint,
        EndpointFilterInvocationContext context,
        EndpointFilterDelegate next
    )
    {
        var handled = new TaskCompletionSource<object?>();
        Task<object?>? filtering = null;
        PlaceholderOf(context).FillNow = () =>
        {
            _firstReader = Math.Min(_firstReader, place);
            var passed = new TaskCompletionSource();
            filtering = new PatchFilter(endpoint, _ =>
            {
                passed.SetResult();
                return new(handled.Task);
            }).InvokeAsync(context).AsTask();

            // A property of the patch cannot await. That this ends, and happens once, is pinned by
            // GroupFilterTests.Only_the_first_request_waits_for_the_checks_inside_the_filter_that_reads_the_patch.
            if (Task.WaitAny(passed.Task, filtering) == 1)
            {
                throw new PatchRefusedException();
            }
        };

        try
        {
            handled.SetResult(await next(context).ConfigureAwait(false));
        }
        catch (Exception e) when (filtering is not null)
        {
            handled.SetException(e);
        }

        // A filter that refused has its answer already, whatever the app's filter made of the exception.
        return await (filtering ?? handled.Task).ConfigureAwait(false);
    }

    private sealed class PatchRefusedException()
        : Exception("The patch cannot be read, because the request was rejected. The client gets the error response.");
}
