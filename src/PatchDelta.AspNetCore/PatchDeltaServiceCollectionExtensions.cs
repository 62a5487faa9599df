using System.Data.Common;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Options;
using PatchDelta;
using PatchDelta.AspNetCore;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.MinimalApi;
using PatchDelta.AspNetCore.Runtime;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.AspNetCore.Stores.Sql;
using PatchDelta.Sql;

namespace Microsoft.Extensions.DependencyInjection;

/// <summary>Registers PatchDelta.</summary>
public static class PatchDeltaServiceCollectionExtensions
{
    /// <summary>
    /// Adds what PATCH endpoints need, and for the app's own use <see cref="IDeltaObjectEngine"/>, <see cref="SqlTable{T}"/>,
    /// <see cref="SqlOptions"/> and, if the app has none, a scoped <see cref="DbConnection"/>.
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
            options.Configure<IServiceProvider>(
                (o, provider) => o.TimeProvider = provider.GetService<TimeProvider>() ?? TimeProvider.System
            );
            services.AddLogging().AddMetrics();
            services.AddSingleton<PatchRuntime>();
            services.AddSingleton<RowQueue>();
            services.AddSingleton<IStorageCatalog>(provider => new SqlCatalog(
                provider.GetRequiredService<IOptions<PatchDeltaOptions>>().Value
            ));
            services.AddSingleton<IStartupFilter, StartupCheck>();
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
}
