using System.Collections.Concurrent;
using Microsoft.Extensions.DependencyInjection;

namespace PatchDelta.AspNetCore.Controllers;

/// <summary>Builds each of the app's rules classes once.</summary>
internal sealed class RulesClasses(IServiceProvider services, IServiceCollection registrations)
{
    private readonly ConcurrentDictionary<Type, object> _built = new();

    /// <summary>Null if it cannot be built.</summary>
    public object? Get(Type type, List<string> setupErrors)
    {
        var isRegistered = LifetimeOf(type) == ServiceLifetime.Singleton;
        if (!isRegistered && ScopedDependencyOf(type) is { } scoped)
        {
            setupErrors.Add(
                $"{type.Name} is created only once, so its constructor cannot take the scoped service {scoped.Name}. "
                    + "Get the service from HttpContext.RequestServices inside the rule that needs it."
            );
            return null;
        }

        try
        {
            return isRegistered
                ? services.GetRequiredService(type)
                : _built.GetOrAdd(type, t => ActivatorUtilities.CreateInstance(services, t));
        }
        catch (InvalidOperationException e)
        {
            setupErrors.Add($"{type.Name} cannot be created. {e.Message}");
            return null;
        }
    }

    /// <summary>Outside Development the container would hand it over, and every request would share it.</summary>
    private Type? ScopedDependencyOf(Type type) =>
        type.GetConstructors()
            .SelectMany(constructor => constructor.GetParameters())
            .Select(parameter => parameter.ParameterType)
            .FirstOrDefault(dependency => LifetimeOf(dependency) == ServiceLifetime.Scoped);

    private ServiceLifetime? LifetimeOf(Type type)
    {
        var registration = registrations.LastOrDefault(r => r.ServiceType == type && !r.IsKeyedService);
        if (registration is null && type.IsConstructedGenericType)
        {
            return LifetimeOf(type.GetGenericTypeDefinition());
        }

        return registration?.Lifetime;
    }
}
