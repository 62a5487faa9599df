using Microsoft.Extensions.DependencyInjection;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.AspNetCore.Stores.NoDatabase;
using PatchDelta.AspNetCore.Stores.Sql;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>Decides which store an endpoint uses.</summary>
internal static class StoreChoice
{
    private const string AddDatabase = "Call options.UseConnection(…) in AddPatchDelta(), or register a DbDataSource";

    public static EntityStore Choose(
        IServiceProvider services,
        EndpointSettings endpoint,
        StoreSettings settings,
        List<string> mistakes
    )
    {
        var model = services.GetRequiredService<IStorageCatalog>().Describe(settings.Entity.Shape.Type);
        var connections = services.GetRequiredService<ConnectionSource>();
        if (connections.IsConfigured && !endpoint.AvoidsDatabase)
        {
            var store = new SqlStore(settings, model, connections, services.GetRequiredService<RowQueue>());
            mistakes.AddRange(store.FindMistakes());
            return store;
        }

        if (endpoint.Loader is null || endpoint.OnlySaves)
        {
            mistakes.Add(
                $"There is no database to load from and save to. {AddDatabase}; or use MapPatch() with Load(…) and a handler that stores patch.Updated."
            );
        }

        if (endpoint.Audits)
        {
            mistakes.Add($"Audit() writes in the patch's transaction, and there is no database. {AddDatabase}.");
        }

        if (endpoint.BeforeSave.Count > 0)
        {
            mistakes.Add(
                $"BeforeSave() runs inside SaveAsync(), and there is no database. {AddDatabase}; or make the change in the handler."
            );
        }

        return new NoDatabaseStore(settings, model, new SqlFailures(settings).Explain);
    }
}
