using Microsoft.AspNetCore.Routing.Patterns;
using Microsoft.Extensions.DependencyInjection;
using PatchDelta.AspNetCore.Dtos;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.AspNetCore.Rows;
using PatchDelta.AspNetCore.Runtime;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>
/// Turns an endpoint's settings into a <see cref="PatchEndpoint"/>, and gathers every mistake in them with its remedy.
/// </summary>
internal sealed class EndpointPlanner(
    IServiceProvider services,
    Type type,
    EndpointSettings settings,
    List<string> setupErrors,
    PatchRuntime? hostRuntime = null
)
{
    private readonly PatchRuntime _runtime = hostRuntime ?? PatchRuntime.From(services);
    private readonly StoreCatalog _catalog = services.GetRequiredService<StoreCatalog>();

    /// <summary>What the app said of finding the stored entity, which behind a DTO it says apart.</summary>
    private readonly EndpointSettings _source = settings.DtoMapping?.Source ?? settings;

    /// <summary>Null if the type cannot be patched at all.</summary>
    /// <param name="route">The endpoint's route, if it has one.</param>
    /// <param name="name">What messages call an endpoint that has none.</param>
    public PatchEndpoint? Plan(RoutePattern? route, string? name) =>
        PlanEntity(route?.RawText ?? name ?? "") is { } plan ? Place(plan, route) : null;

    /// <summary>All that does not depend on the route's values. Null if the type cannot be patched at all.</summary>
    /// <param name="route">What messages and telemetry call the endpoint.</param>
    public PatchPlan? PlanEntity(string route) =>
        Attempt(() =>
        {
            var plan = Plan(route);
            setupErrors.AddRange(settings.Creates ? CreationCheck.FindSetupErrors(plan, settings, _source) : []);
            Warn(plan, SetupWarnings.For(plan));
            Warn(plan, UnwritableWarnings.For(plan, settings.Allowed));
            return plan;
        });

    /// <summary>Finds the key among a route's values.</summary>
    public PatchEndpoint? Place(PatchPlan plan, RoutePattern? route) =>
        Attempt(() =>
        {
            var routeKeys = new RouteKeys(plan, route);
            var keys = KeysOf(routeKeys);
            Warn(plan, _source.Queries.Count == 0 ? routeKeys.Warnings(keys) : []);
            return new PatchEndpoint(plan, route?.Parameters ?? [], keys);
        });

    /// <summary>The same for a batch, whose items give what the route and the scopes leave of the key.</summary>
    public PatchEndpoint? PlanBatch(RoutePattern? route, string? name)
    {
        if (BatchPlanner.FindSetupError(settings, _source) is { } setupError)
        {
            setupErrors.Add(setupError);
            return null;
        }

        if (PlanEntity(route?.RawText ?? name ?? "") is not { } plan)
        {
            return null;
        }

        var batch = new BatchPlanner(plan, route);
        Warn(plan, _source.Queries.Count == 0 ? batch.Warnings() : []);
        return Attempt(() => batch.Place(setupErrors));
    }

    private void Warn(PatchPlan plan, IEnumerable<string> warnings)
    {
        foreach (var warning in warnings)
        {
            _runtime.Warn(plan.Route, warning);
        }
    }

    private T? Attempt<T>(Func<T> step)
        where T : class
    {
        try
        {
            return step();
        }
        catch (Exception e)
            when (e is InvalidOperationException or NotSupportedException or Newtonsoft.Json.JsonException)
        {
            // The serializer has no contract for the type, or the type has no fixed shape.
            setupErrors.Add(e.Message);
            return null;
        }
    }

    private KeySource[] KeysOf(RouteKeys route)
    {
        if (_source.Loader is not null)
        {
            return [];
        }

        return _source.Queries.Count > 0 && !settings.Creates ? route.PlanIfGiven() : route.Plan(setupErrors);
    }

    private PatchPlan Plan(string route)
    {
        var stored = _runtime.Contract.EntityOf(settings.DtoMapping?.EntityType ?? type);
        var shown = settings.DtoMapping is null ? stored : DtoShape();
        var store = ChooseStore(stored, shown, route);
        var accessPlanner = new AccessRulesPlanner(services, _runtime, setupErrors);
        var source = accessPlanner.Plan(stored, _source, store.Saves ? store.Model : null);
        var view = settings.DtoMapping is { } dto ? PlanView(dto, shown, source, store) : null;
        var accessRules = view is null ? source : accessPlanner.Plan(shown, settings, columns: null);
        var rows = new RowPlanner(
            _runtime,
            store,
            _catalog,
            ScopesOf(source).Concat(ScopesOf(accessRules)).DistinctBy(s => s.Name).ToArray(),
            setupErrors
        );
        var row = rows.Plan(
            new RowSetup(settings, shown, stored, view?.Storage ?? store.Model, store.Collections)
            {
                Fixed = ScopesOf(accessRules),
                NestedVersions = store.NestedVersions,
            }
        );
        rows.Warnings.ForEach(warning => _runtime.Warn(route, warning));
        if (settings.AllowsNothing)
        {
            setupErrors.Add(
                "The endpoint does not let clients change any member. Call Allow(…), AllowAll() or AllowAllExcept(…)."
            );
        }

        return new PatchPlan
        {
            Runtime = _runtime,
            Route = route,
            AccessRules = accessRules,
            Source = source,
            DtoMapping = view,
            Project = settings.DtoMapping?.Project,
            Store = store,
            Row = row,
            RequiresIfMatch = settings.RequiresIfMatch,
            Creates = settings.Creates,
            IsReplacement = settings.IsReplacement,
            IgnoresUnknown = settings.IgnoresUnknown,
            Rules = [.. settings.Rules],
            BeforeSave = [.. settings.BeforeSave],
            AfterCommit = [.. settings.AfterCommit],
            Tag = _runtime.TagOf(type),
            AggregateTag = row.Collections.Length == 0 ? null : AddAggregate(row, store),
        };
    }

    private static MemberPath[] ScopesOf(AccessRules rules) =>
        Array.ConvertAll(rules.Scopes, scope => scope.DeltaMember.Path);

    /// <summary>Has each response with the type show the collections, and carry the tag, that this endpoint expects.</summary>
    private AggregateTag AddAggregate(RowPlan row, EntityStore store)
    {
        var tag = new AggregateTag(row.Entity, row.Storage, row.Loaded);
        _runtime.Aggregates.AddParents(settings.DtoMapping?.EntityType ?? type, store.Collections);
        _runtime.Aggregates.Add(
            type,
            new Aggregate(tag, row.Loaded, settings.DtoMapping is null ? store.Loading : null)
        );
        return tag;
    }

    private EntityShape DtoShape()
    {
        if (settings.Loader is not null || settings.Queries.Count > 0)
        {
            setupErrors.Add(
                "An endpoint with From(…) loads the entity, not the DTO. "
                    + "Move Load(…) and Query(…) into the second argument of From(…)."
            );
        }

        _catalog.AddView(type);
        return _runtime.Contract.DocumentOf(type);
    }

    private DtoMapping PlanView(DtoSettings view, EntityShape dto, AccessRules source, EntityStore store)
    {
        var scopes = Array.ConvertAll(source.Scopes, scope => scope.DeltaMember.Path.Name);
        var planner = new DtoMappingPlanner(dto, source.Entity, store.Model, scopes, _catalog)
        {
            NamedMembers = settings.AllowedNames,
            Skipped = [.. settings.Collections.Select(collection => collection.Member.Name)],
        };
        return planner.Plan(view.Maps, setupErrors) with
        {
            Clearable = [.. settings.ClearableNames],
            Collections =
            [
                .. planner.Skipped.Select(name => (view.Maps.GetValueOrDefault(name)?.To?.Name ?? name, name)),
            ],
        };
    }

    private EntityStore ChooseStore(EntityShape stored, EntityShape shown, string route)
    {
        var preSerialize = PreSerializer.For(_runtime.Contract, shown, ItemsOf(settings));
        var needs = new StoreSettings
        {
            Runtime = _runtime,
            Route = route,
            Entity = stored,
            Loader = _source.Loader,
            Queries = _source.Queries,
            NamedMembers = settings.AllowedNames,
            Collections = CollectionRequests.Of(settings, stored.Shape.Type, setupErrors),
            IsSavedByHandler = settings.IsSavedByHandler,
            RunsAppCode = settings.HasReader || settings.Rules.Count > 0 || _source.Loader is not null,
            Audits = settings.Audits,
            HasHandler = settings.HasReader,
            Project = settings.DtoMapping?.Project,
            PreSerialize = settings.DtoMapping is { Project: var project }
                ? entity => PreSerializeDto(project(entity))
                : preSerialize,
        };
        return new StoreChoice(services, settings, needs, setupErrors).Choose();

        void PreSerializeDto(object dto) => preSerialize?.Invoke(dto);
    }

    /// <summary>The API's types of the children and the linked entities, at any depth.</summary>
    private IEnumerable<EntityShape> ItemsOf(EndpointSettings owner) =>
        from collection in owner.Collections
        let item = Collection.Of(collection.Member.Last.Type)?.ItemType
        where item is { IsValueType: false } && item != typeof(string)
        from shape in ItemsOf(collection.Item).Prepend(_runtime.Contract.EntityOf(item))
        select shape;
}
