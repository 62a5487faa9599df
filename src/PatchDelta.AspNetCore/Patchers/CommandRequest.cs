using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Routing;

namespace PatchDelta.AspNetCore.Patchers;

/// <summary>Stands in for the request that a command does not have. Disposing it ends that request.</summary>
internal sealed class CommandRequest : HttpResponseFeature, IAsyncDisposable
{
    private readonly Stack<Func<Task>> _onCompleted = [];

    public CommandRequest(
        IServiceProvider scope,
        PatchCommand command,
        RouteValueDictionary routeValues,
        CancellationToken cancellationToken
    )
    {
        Http = new DefaultHttpContext { RequestServices = scope, RequestAborted = cancellationToken };
        Http.Features.Set<IHttpResponseFeature>(this);
        Http.Request.Method = HttpMethods.Patch;
        Http.Request.RouteValues = routeValues;
        Http.User = command.User ?? Http.User;
    }

    public HttpContext Http { get; }

    /// <summary>A store has what it created disposed this way.</summary>
    public override void OnCompleted(Func<object, Task> callback, object state) =>
        _onCompleted.Push(() => callback(state));

    public async ValueTask DisposeAsync()
    {
        while (_onCompleted.TryPop(out var callback))
        {
            await callback().ConfigureAwait(false);
        }
    }
}
