using System.Collections.Concurrent;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using PatchDelta.EntityFrameworkCore.Locking;

namespace PatchDelta.EntityFrameworkCore.Setup;

/// <summary>Gives a relational context the <see cref="JoiningTransactionManager"/> and a <see cref="LeadingLock"/>.</summary>
internal sealed class JoiningExtension : IDbContextOptionsExtension
{
    private static readonly ConcurrentDictionary<Type, ServiceDescriptor> OfProviders = new();

    public DbContextOptionsExtensionInfo Info => field ??= new ExtensionInfo(this);

    public void ApplyServices(IServiceCollection services) =>
        services.Replace(ServiceDescriptor.Scoped(Create)).TryAddScoped<LeadingLock>();

    public void Validate(IDbContextOptions options) { }

    /// <summary>This may be applied before the provider's extension, which then adds no manager. So that is asked again.</summary>
    private static IDbContextTransactionManager Create(IServiceProvider context)
    {
        var provider = context
            .GetRequiredService<IDbContextOptions>()
            .Extensions.First(extension => extension.Info.IsDatabaseProvider);
        var descriptor = OfProviders.GetOrAdd(provider.GetType(), _ => ManagerOf(provider));
        var own = (IDbContextTransactionManager)(
            descriptor.ImplementationFactory?.Invoke(context)
            ?? ActivatorUtilities.CreateInstance(context, descriptor.ImplementationType!)
        );
        return own is IRelationalConnection connection and ITransactionEnlistmentManager
            ? new JoiningTransactionManager(connection)
            : own;
    }

    private static ServiceDescriptor ManagerOf(IDbContextOptionsExtension provider)
    {
        var services = new ServiceCollection();
        provider.ApplyServices(services);
        return services.Last(service => service.ServiceType == typeof(IDbContextTransactionManager));
    }

    private sealed class ExtensionInfo(JoiningExtension extension) : DbContextOptionsExtensionInfo(extension)
    {
        public override bool IsDatabaseProvider => false;

        public override string LogFragment => "";

        public override int GetServiceProviderHashCode() => 0;

        public override bool ShouldUseSameServiceProvider(DbContextOptionsExtensionInfo other) =>
            other is ExtensionInfo;

        public override void PopulateDebugInfo(IDictionary<string, string> debugInfo) { }
    }
}
