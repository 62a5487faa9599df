using Microsoft.AspNetCore.Routing.Patterns;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Pipeline;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>Decides which parts of the key a batch's route gives, and which its items do.</summary>
internal sealed class BatchPlanner(PatchPlan plan, RoutePattern? route)
{
    private readonly RouteKeys _routeKeys = new(plan, route);
    private readonly IReadOnlyList<RoutePatternParameterPart> _values = route?.Parameters ?? [];

    /// <summary>What needs a handler or finds one row, also if it comes from the endpoint's group.</summary>
    public static string? FindSetupError(EndpointSettings settings, EndpointSettings source)
    {
        const string Elsewhere = "If the call is on a route group, map the batch endpoint outside that group.";
        if (settings.Loader is not null || source.Loader is not null)
        {
            return "A batch finds its rows by their keys, so it cannot have Load(…). "
                + $"To restrict the rows, use Scope(…) or Where(…). {Elsewhere}";
        }

        if (settings.Creates)
        {
            return $"A batch only changes rows that exist, so it cannot have CreateIfMissing(). {Elsewhere}";
        }

        if (settings.IsReplacement)
        {
            return $"A batch merges each of its items, so it cannot have AsReplacement(). {Elsewhere}";
        }

        var needsHandler = settings.IsSavedByHandler ? "SavedByHandler()" : "WithoutDatabase()";
        return settings.IsSavedByHandler || settings.AvoidsDatabase
            ? $"A batch has no handler, so it cannot have {needsHandler}. Make the server's changes in BeforeSave(…). {Elsewhere}"
            : null;
    }

    public PatchEndpoint Place(List<string> setupErrors)
    {
        var sources = Array.ConvertAll(plan.Store.Model.Keys, key => _routeKeys.SourceOf(key, ValueFor(key)));
        ItemKey[] itemKeys =
        [
            .. sources
                .Select(
                    (source, i) =>
                        new ItemKey(i, source, plan.Source.Entity.FindDeltaMember(source.Member.Path.Name)?.Last)
                )
                .Where(key => key.Source.RouteValue is null && !_routeKeys.IsScoped(key.Source.Member)),
        ];
        if (itemKeys.Length == 0)
        {
            setupErrors.Add(
                sources.Length == 0
                    ? "A batch needs a key that is made of public properties, "
                        + $"and {plan.Source.Entity.Shape.Type.Name} has no such key. "
                        + "Give it one, or patch one entity at a time."
                    : "The route and the Scope(…) calls give the whole key, so a batch could change only one row. "
                        + "Remove the key from the route, or use MapPatchDelta()."
            );
        }

        return new PatchEndpoint(plan, _values, sources) { ItemKeys = itemKeys };
    }

    /// <summary>Route values that look like a parent's, and that nothing holds the rows to.</summary>
    public IEnumerable<string> Warnings()
    {
        var used = plan.Store.Model.Keys.Select(ValueFor);
        var hasAnyCheck = plan.Source.Scopes.Length + plan.Source.Conditions.Length > 0;
        foreach (var value in _values.Select(part => part.Name).Except(used).OfType<string>())
        {
            if (_routeKeys.MemberNamed(value) is { IsKey: false } member && _routeKeys.IsUnchecked(member))
            {
                yield return RouteKeys.Unchecked(value, member);
            }
            else if (!hasAnyCheck && value.EndsWith("id", StringComparison.OrdinalIgnoreCase))
            {
                yield return $"Nothing checks the route value {{{value}}}, so every value finds the same rows. "
                    + "Add a Scope(…) for it.";
            }
        }
    }

    /// <summary>In the route of a collection, a bare <c>{id}</c> is a parent's.</summary>
    private string? ValueFor(StoredMember key) =>
        _values
            .Select(part => part.Name)
            .FirstOrDefault(value => !RouteKeys.AreAlike(value, "id") && RouteKeys.AreAlike(value, key.Path.Last.Name));
}
