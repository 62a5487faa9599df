using Microsoft.Extensions.DependencyInjection;
using PatchDelta.EntityFrameworkCore.Store;

namespace PatchDelta.EntityFrameworkCore.Setup;

/// <summary>One type of context, and how a scope gives it.</summary>
internal sealed record ContextSource(Type Type, Func<IServiceProvider, ContextLease> Lease)
{
    public static ContextSource Of<TContext>()
        where TContext : DbContext => new(typeof(TContext), LeaseOf<TContext>);

    /// <summary>Makes a context in a scope of its own, for start-up.</summary>
    public TResult UseWithoutRequest<TResult>(IServiceProvider services, Func<DbContext, TResult> use)
    {
        using var scope = services.CreateScope();
        using var request = new EmptyRequest(scope.ServiceProvider);
        var (context, isOwn) = Lease(scope.ServiceProvider);
        using var disposable = isOwn ? context : null;
        return use(context);
    }

    private static ContextLease LeaseOf<TContext>(IServiceProvider services)
        where TContext : DbContext
    {
        if (services.GetService<TContext>() is { } scoped)
        {
            return new ContextLease(scoped, IsOwn: false);
        }

        var name = typeof(TContext).Name;
        var factory = services.GetService<IDbContextFactory<TContext>>()
            ?? throw new InvalidOperationException(
                $"{name} is not registered as a service. Call builder.Services.AddDbContext<{name}>(…)."
            );
        return new ContextLease(factory.CreateDbContext(), IsOwn: true);
    }
}
