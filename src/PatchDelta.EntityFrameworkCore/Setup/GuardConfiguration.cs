using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.Extensions.DependencyInjection;
using PatchDelta.AspNetCore.Setup;
using PatchDelta.EntityFrameworkCore.Locking;

namespace PatchDelta.EntityFrameworkCore.Setup;

/// <summary>
/// Gives each of the app's contexts the interceptors behind <c>SavedByHandler()</c>, which do nothing until an
/// endpoint guards that context.
/// </summary>
internal sealed class GuardConfiguration<TContext> : IDbContextOptionsConfiguration<TContext>
    where TContext : DbContext
{
    public void Configure(IServiceProvider serviceProvider, DbContextOptionsBuilder optionsBuilder) =>
        optionsBuilder.AddInterceptors(GuardInterceptor.Instance, WriteInterceptor.Instance);
}

/// <summary>
/// <c>AddPatchDelta()</c> finds this by its name, since <c>UseDbContext</c> runs after the services are built.
/// </summary>
internal sealed class Registration : IPackageRegistration
{
    public void AddTo(IServiceCollection services) =>
        services.AddSingleton(typeof(IDbContextOptionsConfiguration<>), typeof(GuardConfiguration<>));
}
