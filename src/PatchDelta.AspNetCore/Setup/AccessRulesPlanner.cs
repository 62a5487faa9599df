using System.Linq.Expressions;
using Microsoft.AspNetCore.Authorization;
using Microsoft.Extensions.DependencyInjection;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.AspNetCore.Runtime;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>Plans and checks the scopes, conditions and policies that the app gave for one type.</summary>
internal sealed class AccessRulesPlanner(IServiceProvider services, PatchRuntime runtime, List<string> setupErrors)
{
    /// <param name="entity">The type.</param>
    /// <param name="settings">What the app said of it.</param>
    /// <param name="columns">What a store can filter by. Null where the scopes are only compared in memory.</param>
    public AccessRules Plan(EntityShape entity, EndpointSettings settings, StorageModel? columns)
    {
        CheckPolicies(settings);
        var scopes = settings.Scopes.Select(scope => PlanScope(entity, columns, scope.Member, scope.Value));
        return new AccessRules(
            entity,
            [.. scopes.OfType<ScopeRule>()],
            [.. settings.Conditions],
            [.. settings.EntityPolicies]
        );
    }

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

    private void CheckPolicies(EndpointSettings settings)
    {
        var provider = services.GetService<IAuthorizationPolicyProvider>();
        foreach (var policy in settings.EntityPolicies.Concat(settings.MemberPolicies.Select(p => p.Policy)))
        {
            if (provider?.GetPolicyAsync(policy).GetAwaiter().GetResult() is null)
            {
                setupErrors.Add(
                    $"There is no authorization policy '{policy}'. Add it with AddAuthorizationBuilder().AddPolicy(…)."
                );
            }
        }
    }

    private ScopeRule? PlanScope(
        EntityShape entity,
        StorageModel? columns,
        LambdaExpression member,
        Func<HttpContext, object?> valueOf
    )
    {
        var leaf = MemberPath.From(member) is { } path ? entity.FindDeltaMember(path.Name) : null;
        if (leaf is null || !CanFilterBy(leaf))
        {
            setupErrors.Add(
                $"Scope({member}) must select a property of {entity.Shape.Type.Name} that is mapped to a column and "
                    + "holds a single value."
            );
            return null;
        }

        var parse = runtime.ParserOf(leaf.Path.Last.Type);
        return new ScopeRule(leaf, http => Convert(valueOf(http), leaf.Path.Last.ValueType, parse));

        bool CanFilterBy(DeltaMember scope) =>
            columns is null || columns.Find(scope.Path.Name) is { IsDocument: false };
    }
}
