using Microsoft.Extensions.DependencyInjection;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>
/// Stands in for a request while there is none. A context that takes its tenant from the request must find one to take
/// nothing from.
/// </summary>
internal sealed class EmptyRequest : IDisposable
{
    private readonly IHttpContextAccessor? _accessor;

    public EmptyRequest(IServiceProvider scope)
    {
        _accessor = scope.GetService<IHttpContextAccessor>() is { HttpContext: null } empty ? empty : null;
        _accessor?.HttpContext = new DefaultHttpContext { RequestServices = scope };
    }

    public void Dispose() => _accessor?.HttpContext = null;
}
