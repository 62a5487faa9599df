using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using PatchDelta.AspNetCore.Patchers;

namespace PatchDelta.AspNetCore;

/// <summary>Extension methods that register an <see cref="IPatcher{T}"/>.</summary>
public static class PatcherServiceCollectionExtensions
{
    /// <summary>
    /// Registers a scoped <see cref="IPatcher{T}"/>. It takes the same configuration as an endpoint, and a mistake in that
    /// stops the app at start-up.
    /// </summary>
    public static IServiceCollection AddPatcher<T>(
        this IServiceCollection services,
        Action<PatchEndpointBuilder<T>> configure
    )
        where T : class
    {
        var registration = Register(services, serviceKey: null, configure);
        return services.AddScoped<IPatcher<T>>(scope => new Patcher<T>(registration, scope));
    }

    /// <summary>Registers a further <see cref="IPatcher{T}"/> for the same type, with rules of its own, as a keyed service.</summary>
    public static IServiceCollection AddPatcher<T>(
        this IServiceCollection services,
        object serviceKey,
        Action<PatchEndpointBuilder<T>> configure
    )
        where T : class
    {
        var registration = Register(services, Guard.NotNull(serviceKey), configure);
        return services.AddKeyedScoped<IPatcher<T>>(serviceKey, (scope, _) => new Patcher<T>(registration, scope));
    }

    private static PatcherRegistration Register<T>(
        IServiceCollection services,
        object? serviceKey,
        Action<PatchEndpointBuilder<T>> configure
    )
        where T : class
    {
        ArgumentNullException.ThrowIfNull(configure);
        var registration = new PatcherRegistration(typeof(T), serviceKey, settings =>
            configure(new PatchEndpointBuilder<T>(settings))
        );
        services.AddPatchDelta().AddSingleton(registration).AddHostedService<PatcherStartup>();
        services.TryAddSingleton<PatcherPlans>();
        CommandContextAccessor.Register(services);
        return registration;
    }
}
