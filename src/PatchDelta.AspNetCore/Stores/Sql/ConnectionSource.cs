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
    private readonly Func<IServiceProvider, DbConnection>? _create;
    private readonly bool _appHasConnection;
    private volatile Ownership _ownership;

    private ConnectionSource(IServiceProvider provider, IServiceCollection services, ServiceDescriptor own)
    {
        _create = provider.GetRequiredService<PatchRuntime>().Options.ConnectionFactory;
        _ownership = _create is null ? Ownership.Ours : Ownership.Unknown;
        _create ??= FromDataSource(services);
        _appHasConnection = services.Last(s => s.ServiceType == typeof(DbConnection) && !s.IsKeyedService) != own;
    }

    private enum Ownership
    {
        Unknown,
        Ours,
        Borrowed,
    }

    public bool IsConfigured => _create is not null || _appHasConnection;

    public static void Register(IServiceCollection services)
    {
        var own = ServiceDescriptor.Scoped(static request =>
            request.GetRequiredService<RequestConnection>().AsService()
        );
        services.TryAdd(own);
        services.AddScoped(static request => request.GetRequiredService<ConnectionSource>().Create(request));
        services.AddSingleton(provider => new ConnectionSource(provider, services, own));
    }

    /// <summary>An app's own registration may be for another database, so it is the last choice.</summary>
    public RequestConnection For(IServiceProvider request) =>
        _create is null && _appHasConnection
            ? new RequestConnection(request.GetRequiredService<DbConnection>(), isBorrowed: true)
            : request.GetRequiredService<RequestConnection>();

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

    /// <summary>A function that makes connections never gives the same one twice.</summary>
    private static Ownership OwnershipOf(DbConnection first, Func<DbConnection?> create)
    {
        try
        {
            var second = create();
            if (ReferenceEquals(first, second))
            {
                return Ownership.Borrowed;
            }

            second?.Dispose();
        }
        catch (Exception e) when (e is DbException or InvalidOperationException)
        {
            // It tried to open another.
        }

        return Ownership.Ours;
    }

    private RequestConnection Create(IServiceProvider request)
    {
        var connection = _create?.Invoke(request)
            ?? throw new InvalidOperationException(
                "No database is configured. Call options.UseConnection(…) in AddPatchDelta(), or register a DbDataSource."
            );
        if (_ownership == Ownership.Unknown)
        {
            LearnOwnership(connection, request);
        }

        return new RequestConnection(connection, _ownership == Ownership.Borrowed);
    }

    private void LearnOwnership(DbConnection first, IServiceProvider request) =>
        _ownership = OwnershipOf(first, () => _create?.Invoke(request));
}
