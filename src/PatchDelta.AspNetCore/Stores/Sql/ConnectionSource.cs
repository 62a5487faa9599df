using System.Data.Common;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using PatchDelta.AspNetCore.Runtime;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>
/// Where a request's connection comes from. The filter shares it with the scoped <see cref="DbConnection"/> that
/// PatchDelta registers, so a repository and the filter never wait for each other's place in the pool.
/// </summary>
internal sealed class ConnectionSource
{
    private static readonly object Key = new();

    private readonly Func<IServiceProvider, DbConnection>? _create;
    private readonly bool _appHasConnection;

    private ConnectionSource(IServiceProvider provider, IServiceCollection services, ServiceDescriptor own)
    {
        _create = provider.GetRequiredService<PatchRuntime>().Options.ConnectionFactory ?? FromDataSource(services);
        _appHasConnection = services.Last(s => s.ServiceType == typeof(DbConnection) && !s.IsKeyedService) != own;
    }

    public bool IsConfigured => _create is not null || _appHasConnection;

    public static void Register(IServiceCollection services)
    {
        var own = ServiceDescriptor.Scoped(Create);
        services.TryAdd(own);
        services.AddKeyedScoped(Key, static (provider, _) => Create(provider));
        services.AddSingleton(provider => new ConnectionSource(provider, services, own));
    }

    /// <summary>The request's scope disposes it.</summary>
    public DbConnection For(IServiceProvider request)
    {
        // An app's own registration may be for another database, so it is the last choice.
        var bypassesApp = _appHasConnection && _create is not null;
        return bypassesApp
            ? request.GetRequiredKeyedService<DbConnection>(Key)
            : request.GetRequiredService<DbConnection>();
    }

    private static Func<IServiceProvider, DbConnection>? FromDataSource(IServiceCollection services)
    {
        if (FindDataSource(services) is not { } type)
        {
            return null;
        }

        return request => ((DbDataSource)request.GetRequiredService(type)).CreateConnection();
    }

    /// <summary><see cref="DbDataSource"/> itself, or a driver's own type if the app has just one.</summary>
    private static Type? FindDataSource(IServiceCollection services)
    {
        var types = services
            .Where(s => !s.IsKeyedService && s.ServiceType.IsAssignableTo(typeof(DbDataSource)))
            .Select(s => s.ServiceType)
            .Distinct()
            .ToList();
        if (types.Contains(typeof(DbDataSource)))
        {
            return typeof(DbDataSource);
        }

        return types is [var only] ? only : null;
    }

    private static DbConnection Create(IServiceProvider request) =>
        request.GetRequiredService<ConnectionSource>()._create?.Invoke(request)
        ?? throw new InvalidOperationException(
            "No database is configured. Call options.UseConnection(…) in AddPatchDelta(), or register a DbDataSource."
        );
}
