using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using PatchDelta.AspNetCore;
using PatchDelta.AspNetCore.Setup;
using PatchDelta.EntityFrameworkCore.Locking;

namespace PatchDelta.EntityFrameworkCore.Setup;

/// <summary>
/// Gives each of the app's contexts the interceptors behind <c>SavedByHandler()</c>, which do nothing until an
/// endpoint guards that context. One that PatchDelta saves through also gets what follows the app's own transactions.
/// </summary>
internal sealed class GuardConfiguration<TContext> : IDbContextOptionsConfiguration<TContext>
    where TContext : DbContext
{
    public void Configure(IServiceProvider serviceProvider, DbContextOptionsBuilder optionsBuilder)
    {
        optionsBuilder.AddInterceptors(GuardInterceptor.Instance, WriteInterceptor.Instance);
        if (
            serviceProvider
                .GetRequiredService<IOptions<PatchDeltaOptions>>()
                .Value.StoreProviders.ContainsKey(typeof(TContext))
        )
        {
            optionsBuilder.AddInterceptors(CommitWatcher.Instance);
            ((IDbContextOptionsBuilderInfrastructure)optionsBuilder).AddOrUpdateExtension(new JoiningExtension());
        }
    }
}

/// <summary>
/// <c>AddPatchDelta()</c> finds this by its name, since <c>UseDbContext</c> runs after the services are built.
/// </summary>
internal sealed class Registration : IPackageRegistration
{
    public void AddTo(IServiceCollection services) =>
        services.AddSingleton(typeof(IDbContextOptionsConfiguration<>), typeof(GuardConfiguration<>));
}
