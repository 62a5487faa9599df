using System.Runtime.CompilerServices;
using Microsoft.Extensions.DependencyInjection;

namespace PatchDelta.AspNetCore.Patchers;

/// <summary>
/// The framework's accessor, except during a command. Setting that one's context would also take a surrounding request's
/// away from it for good.
/// </summary>
internal sealed class CommandContextAccessor : IHttpContextAccessor
{
    private readonly HttpContextAccessor _ofRequests = new();
    private readonly AsyncLocal<StrongBox<HttpContext?>> _ofCommand = new();

    public HttpContext? HttpContext
    {
        get => _ofCommand.Value?.Value ?? _ofRequests.HttpContext;
        set => _ofRequests.HttpContext = value;
    }

    /// <summary>An accessor of the app's own type stays.</summary>
    public static void Register(IServiceCollection services)
    {
        var known = services.LastOrDefault(service =>
            service.ServiceType == typeof(IHttpContextAccessor) && !service.IsKeyedService
        );
        if (known is null || known.ImplementationType == typeof(HttpContextAccessor))
        {
            services.Remove(known!);
            services.AddSingleton<IHttpContextAccessor, CommandContextAccessor>();
        }
    }

    /// <summary>Has the app's accessor give this context, in the calling method, until the result is disposed.</summary>
    public static IDisposable Show(HttpContext http)
    {
        var accessor = http.RequestServices.GetRequiredService<IHttpContextAccessor>();
        if (accessor is CommandContextAccessor own)
        {
            var box = own._ofCommand.Value = new(http);
            return new Undo(() => box.Value = null);
        }

        var outer = accessor.HttpContext;
        if (accessor is HttpContextAccessor && outer is not null)
        {
            throw new InvalidOperationException(
                "IHttpContextAccessor was registered again after AddPatcher(…), so it cannot show a command's user during a request. Register it with AddHttpContextAccessor()."
            );
        }

        accessor.HttpContext = http;
        return new Undo(() => accessor.HttpContext = outer);
    }

    private sealed class Undo(Action undo) : IDisposable
    {
        public void Dispose() => undo();
    }
}
