using System.Data.Common;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Options;
using PatchDelta;
using PatchDelta.AspNetCore;
using PatchDelta.AspNetCore.Controllers;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.MinimalApi;
using PatchDelta.AspNetCore.Runtime;
using PatchDelta.AspNetCore.Setup;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.AspNetCore.Stores.Sql;
using PatchDelta.Sql;

namespace Microsoft.Extensions.DependencyInjection;

/// <summary>Extension methods that register PatchDelta's services.</summary>
public static class PatchDeltaServiceCollectionExtensions
{
    /// <summary>
    /// Adds the services that PATCH endpoints need. It also registers <see cref="IDeltaObjectEngine"/>,
    /// <see cref="SqlTable{T}"/> and <see cref="SqlOptions"/> for the app to inject, and a scoped
    /// <see cref="DbConnection"/> if none is registered.
    /// </summary>
    public static IServiceCollection AddPatchDelta(
        this IServiceCollection services,
        Action<PatchDeltaOptions>? configure = null
    )
    {
        ArgumentNullException.ThrowIfNull(services);
        var options = services.AddOptions<PatchDeltaOptions>();
        if (!services.Any(s => s.ServiceType == typeof(PatchRuntime)))
        {
            // As early as can be, since building the host leaves the other cores idle.
            CodeWarmUp.Start();
            options.Configure<IServiceProvider>(
                (o, provider) => o.TimeProvider = provider.GetService<TimeProvider>() ?? TimeProvider.System
            );
            services.AddLogging().AddMetrics();
            services.AddSingleton<PatchRuntime>();
            services.AddSingleton<RowQueue>();
            services.AddSingleton(CreateCatalog);
            services.AddSingleton<IStorageCatalog>(provider => provider.GetRequiredService<StoreCatalog>());
            services.AddSingleton(new AppContexts(services));
            IPackageRegistration.AddInstalled(services);
            services.AddSingleton<IStartupFilter, StartupCheck>();
            services.AddSingleton<IHostCheck, EndpointCheck>();
            ControllerServices.Register(services);
            services.TryAddSingleton<SqlOptions>(provider => provider.GetRequiredService<PatchRuntime>().Options);
            services.TryAddSingleton<IDeltaObjectEngine>(provider => new DeltaObjectEngine(
                provider.GetRequiredService<PatchRuntime>().Contract
            ));
            services.TryAddSingleton(typeof(SqlTable<>));
            ConnectionSource.Register(services);
        }

        if (configure is not null)
        {
            options.Configure(configure);
        }

        return services;
    }

    private static StoreCatalog CreateCatalog(IServiceProvider services)
    {
        var options = services.GetRequiredService<IOptions<PatchDeltaOptions>>().Value;
        var catalog = new StoreCatalog(
            [.. options.StoreProviders.Values.Select(create => create(services))],
            new SqlCatalog(options)
        );
        options.OtherAuditSubjects = (type, key) =>
            catalog.ProvidersOf(type).FirstOrDefault()?.AuditSubjectOf(type, key);
        return catalog;
    }
}
