using System.Text.Json;
using Microsoft.AspNetCore.Routing.Patterns;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Pipeline;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>Decides which route value gives each part of the key, where the app has no loader.</summary>
internal static class RouteKeys
{
    public static KeySource[] Plan(PatchPlan plan, RoutePattern? route, List<string> mistakes) =>
        Array.ConvertAll(plan.Store.Model.Keys, key => Plan(plan, key, route, mistakes));

    private static KeySource Plan(PatchPlan plan, StoredMember key, RoutePattern? route, List<string> mistakes)
    {
        var member = key.Path.Last;
        var value = route?.GetParameter(member.Name);
        if (value is null && CanBeCalledId(plan, key))
        {
            value = route?.GetParameter("id");
        }

        if (value is null && !IsScoped(plan, key))
        {
            var name = JsonNamingPolicy.CamelCase.ConvertName(member.Name);
            mistakes.Add(
                $"The route has no value for the key '{key.Path.Name}'. Add {{{name}}} to it, or give a loader with Load(…)."
            );
        }

        return new KeySource(key, value?.Name, plan.Runtime.ParserOf(member.Type) ?? key.FromText);
    }

    /// <summary>It is the whole key, or the one part that no scope gives.</summary>
    private static bool CanBeCalledId(PatchPlan plan, StoredMember key)
    {
        var keys = plan.Store.Model.Keys;
        return keys.Length == 1 || keys.Where(k => !IsScoped(plan, k)).SequenceEqual([key]);
    }

    private static bool IsScoped(PatchPlan plan, StoredMember key) =>
        plan.Scopes.Any(scope => scope.Leaf.Path.Name == key.Path.Name);
}
