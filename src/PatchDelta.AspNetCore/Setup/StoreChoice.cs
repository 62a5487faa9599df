using Microsoft.Extensions.DependencyInjection;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.AspNetCore.Stores.NoDatabase;
using PatchDelta.AspNetCore.Stores.Sql;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>Decides which store an endpoint uses: a provider whose model has its type, else SQL, else none.</summary>
internal sealed class StoreChoice(
    IServiceProvider services,
    EndpointSettings endpoint,
    StoreSettings settings,
    List<string> setupErrors
)
{
    private const string AddDatabase =
        "Call options.UseConnection(…) or options.UseDbContext<…>() in AddPatchDelta(), or register a DbDataSource";

    private readonly StoreCatalog _catalog = services.GetRequiredService<StoreCatalog>();
    private readonly Type _type = settings.Entity.Shape.Type;

    public EntityStore Choose()
    {
        if (!endpoint.AvoidsDatabase && ChooseProvider() is { } provider)
        {
            if (endpoint.IsSavedByHandler)
            {
                CheckHandlerSaves("the endpoint has SavedByHandler()", "Remove one of the two calls");
            }

            return provider.Create(settings, setupErrors);
        }

        if (settings.Queries.Count > 0 || endpoint.IsSavedByHandler)
        {
            setupErrors.Add(
                $"Query(…) and SavedByHandler() need a context that has {_type.Name} in its model. Call options.UseDbContext<…>() in AddPatchDelta()."
            );
        }

        var connections = services.GetRequiredService<ConnectionSource>();
        return connections.IsConfigured && !endpoint.AvoidsDatabase ? CreateSql(connections) : CreateNoDatabase();
    }

    private IStoreProvider? ChooseProvider()
    {
        var providers = _catalog.ProvidersOf(_type).ToList();
        if (endpoint.StoreSource is { } source)
        {
            var chosen = providers.Find(provider => provider.Source == source);
            if (chosen is null)
            {
                setupErrors.Add(
                    $"{source.Name} has no {_type.Name} in its model, or is not registered with PatchDelta. "
                        + "Add the type to the model, and call "
                        + $"options.UseDbContext<{source.Name}>() in AddPatchDelta()."
                );
            }

            return chosen;
        }

        if (providers.Count > 1)
        {
            var names = string.Join(" and ", providers.Select(provider => provider.Source.Name));
            setupErrors.Add(
                $"{names} each have {_type.Name} in their model. Choose one with UseDbContext<{providers[0].Source.Name}>() on the endpoint."
            );
        }

        return providers.FirstOrDefault();
    }

    private SqlStore CreateSql(ConnectionSource connections)
    {
        var store = new SqlStore(
            settings,
            _catalog.Describe(_type),
            connections,
            services.GetRequiredService<RowQueue>()
        )
        {
            Collections = NewCollections().Declared(_type, settings.Collections, []),
        };
        setupErrors.AddRange(store.FindSetupErrors());
        if (services.GetRequiredService<AppContexts>().FindWithSetOf(_type) is { Name: var context })
        {
            settings.Runtime.Warn(
                settings.Route,
                $"{_type.Name} belongs to {context}, but is saved with plain SQL, which skips that context's converters, query filters and interceptors. "
                    + $"Add the package PatchDelta.EntityFrameworkCore, and call options.UseDbContext<{context}>()."
            );
        }

        return store;
    }

    private NoDatabaseStore CreateNoDatabase()
    {
        var toGetOne = _catalog.HasProviders
            ? $"No context has {_type.Name} in its model. If it is a DTO, name its entity with From<TEntity>(…). "
                + "Otherwise, add it to a model, or call options.UseConnection(…)"
            : AddDatabase;
        var remedy = endpoint.AvoidsDatabase ? "Remove WithoutDatabase()" : toGetOne;
        if (settings.Loader is null && !endpoint.OnlySaves)
        {
            setupErrors.Add(
                $"This endpoint has nowhere to load its entity from. {remedy}. Alternatively, load the entity yourself with Load(…)."
            );
        }

        CheckHandlerSaves("there is no database", remedy);
        return new NoDatabaseStore(settings, _catalog.Describe(_type), new DatabaseErrorHandler(settings).Explain)
        {
            Collections = NewCollections().Named(_type, settings.Collections),
        };
    }

    private SqlCollections NewCollections() => new(settings.Runtime, _catalog, setupErrors);

    /// <summary>What needs a save of PatchDelta's own.</summary>
    private void CheckHandlerSaves(string cause, string remedy)
    {
        if (endpoint.OnlySaves)
        {
            setupErrors.Add(
                endpoint.IsSavedByHandler
                    ? "SavedByHandler() needs a handler of your own, and this endpoint has none. Use MapPatch() with WithPatchDelta(), or remove SavedByHandler()."
                    : $"This endpoint has nowhere to load and save its entity. {remedy}. "
                        + "Alternatively, use MapPatch() with Load(…) and a handler that stores patch.Updated."
            );
        }

        if (endpoint.Audits)
        {
            setupErrors.Add($"Audit() writes its entry when PatchDelta saves the patch, but {cause}. {remedy}.");
        }

        if (endpoint.AfterCommit.Count > 0)
        {
            setupErrors.Add(
                $"AfterCommit() runs after PatchDelta's own commit, but {cause}. {remedy}. Or run that code in the handler, after it has saved."
            );
        }

        if (endpoint.BeforeSave.Count > 0)
        {
            setupErrors.Add(
                $"BeforeSave() runs inside SaveAsync(), but {cause}. {remedy}. "
                    + "Alternatively, make the change in the handler."
            );
        }
    }
}
