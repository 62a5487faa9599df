using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using PatchDelta.AspNetCore;
using PatchDelta.EntityFrameworkCore.Locking;
using PatchDelta.EntityFrameworkCore.Store;

namespace PatchDelta.EntityFrameworkCore.Setup;

/// <summary>What start-up learns from one instance of a context. It opens no connection.</summary>
/// <param name="Model">Its model.</param>
/// <param name="CanLock">Its database is one whose locks are known.</param>
/// <param name="IsGuarded">It has the interceptor that <c>SavedByHandler()</c> needs.</param>
internal sealed record ContextFacts(IModel Model, bool CanLock, bool IsGuarded)
{
    public static ContextFacts Read(IServiceProvider services, ContextSource source)
    {
        try
        {
            var options = services.GetRequiredService<IOptions<PatchDeltaOptions>>().Value;
            return source.UseWithoutRequest(services, context => Of(context, options));
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            throw new InvalidOperationException(
                $"{source.Type.Name} could not be created at start-up, "
                    + $"when PatchDelta reads its model: {e.Message} Make sure that the context can be created "
                    + "outside a request, and have it read the request's values only when it runs a query.",
                e
            );
        }
    }

    private static ContextFacts Of(DbContext context, PatchDeltaOptions options)
    {
        var interceptors = context.GetService<IDbContextOptions>().FindExtension<CoreOptionsExtension>()?.Interceptors
            ?? [];
        return new ContextFacts(
            context.Model,
            ContextSession.DialectOf(context, options) is not null,
            interceptors.Contains(GuardInterceptor.Instance)
        );
    }
}
