using System.Linq.Expressions;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Routing.Patterns;
using Microsoft.Extensions.DependencyInjection;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.AspNetCore.Runtime;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.AspNetCore.Validation;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>
/// Turns an endpoint's settings into a <see cref="PatchEndpoint"/>, and gathers every mistake in them with its remedy.
/// </summary>
internal sealed class EndpointPlanner(
    IServiceProvider services,
    Type type,
    EndpointSettings settings,
    List<string> mistakes
)
{
    private readonly PatchRuntime _runtime = PatchRuntime.From(services);

    /// <summary>Null if the type cannot be patched at all.</summary>
    /// <param name="route">The endpoint's route, if it has one.</param>
    /// <param name="name">What messages call an endpoint that has none.</param>
    public PatchEndpoint? Plan(RoutePattern? route, string? name)
    {
        try
        {
            var plan = Plan(route?.RawText ?? name ?? "");
            var routeKeys = new RouteKeys(plan, route);
            var keys = settings.Loader is null ? routeKeys.Plan(mistakes) : [];
            foreach (var warning in SetupWarnings.For(plan).Concat(routeKeys.Doubts(keys)))
            {
                _runtime.Warn(plan.Route, warning);
            }

            return new PatchEndpoint(plan, route?.Parameters ?? [], keys);
        }
        catch (Exception e)
            when (e is InvalidOperationException or NotSupportedException or Newtonsoft.Json.JsonException)
        {
            // The serializer has no contract for the type, or the type has no fixed shape.
            mistakes.Add(e.Message);
            return null;
        }
    }

    private static Field[] VersionsOf(EntityShape entity, StorageModel storage) =>
        [
            .. entity
                .Leaves.Where(leaf => leaf is { IsHidden: false, Fields.Length: 1 })
                .Where(leaf => storage.Find(leaf.Path.Name) is { IsVersion: true })
                .Select(leaf => leaf.Last),
        ];

    /// <summary>A scope's value as the member's type. Null if there is none, or it does not parse.</summary>
    private static object? Convert(object? value, Type memberType, Func<string, object?>? parse)
    {
        if (value is null or "")
        {
            return null;
        }

        if (memberType.IsInstanceOfType(value))
        {
            return value;
        }

        // Such as a header's StringValues, a claim's text, or an int for a long.
        var text = ValueText.Of(value);
        return string.IsNullOrEmpty(text) ? null : parse?.Invoke(text);
    }

    private PatchPlan Plan(string route)
    {
        var entity = _runtime.Contract.EntityOf(type);
        var store = ChooseStore(entity, route);
        CheckPolicies();
        ScopeRule[] scopes =
        [
            .. settings.Scopes.Select(s => PlanScope(entity, store, s.Member, s.Value)).OfType<ScopeRule>(),
        ];
        return new PatchPlan
        {
            Runtime = _runtime,
            Route = route,
            Entity = entity,
            Store = store,
            Scopes = scopes,
            Conditions = [.. settings.Conditions],
            Access = new AllowList(entity, store, scopes, mistakes).Build(settings),
            EntityPolicies = [.. settings.EntityPolicies],
            MemberPolicies = [.. PlanMemberPolicies()],
            RequiresIfMatch = settings.RequiresIfMatch,
            IgnoresUnknown = settings.IgnoresUnknown,
            Versions = VersionsOf(entity, store.Model),
            Validator = new EntityValidator(entity),
            Rules = [.. settings.Rules],
            BeforeSave = [.. settings.BeforeSave],
            Tag = _runtime.TagOf(type),
        };
    }

    private EntityStore ChooseStore(EntityShape entity, string route)
    {
        var needs = new StoreSettings
        {
            Runtime = _runtime,
            Route = route,
            Entity = entity,
            Loader = settings.Loader,
            Audits = settings.Audits,
            Rehearse = Rehearsal.For(_runtime.Contract, entity),
        };
        return StoreChoice.Choose(services, settings, needs, mistakes);
    }

    private void CheckPolicies()
    {
        var provider = services.GetService<IAuthorizationPolicyProvider>();
        foreach (var policy in settings.EntityPolicies.Concat(settings.MemberPolicies.Select(p => p.Policy)))
        {
            if (provider?.GetPolicyAsync(policy).GetAwaiter().GetResult() is null)
            {
                mistakes.Add(
                    $"There is no authorization policy '{policy}'. Add it with AddAuthorizationBuilder().AddPolicy(…)."
                );
            }
        }
    }

    // The allow-list reports a member that is no property.
    private IEnumerable<MemberPolicy> PlanMemberPolicies()
    {
        foreach (var (policy, member) in settings.MemberPolicies)
        {
            if (MemberPath.From(member) is { } path)
            {
                yield return new MemberPolicy(policy, path);
            }
        }
    }

    private ScopeRule? PlanScope(
        EntityShape entity,
        EntityStore store,
        LambdaExpression member,
        Func<HttpContext, object?> valueOf
    )
    {
        var leaf = MemberPath.From(member) is { } path ? entity.FindLeaf(path.Name) : null;
        if (leaf is null || !CanFilterBy(leaf))
        {
            mistakes.Add($"Scope({member}) does not name a column of {type.Name} with a single value.");
            return null;
        }

        var parse = _runtime.ParserOf(leaf.Path.Last.Type);
        return new ScopeRule(leaf, http => Convert(valueOf(http), leaf.Path.Last.ValueType, parse));

        bool CanFilterBy(Leaf scope) => !store.Saves || store.Model.Find(scope.Path.Name) is { IsDocument: false };
    }
}
