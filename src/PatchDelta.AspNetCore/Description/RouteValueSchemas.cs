using Microsoft.AspNetCore.Routing.Patterns;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.AspNetCore.Setup;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Description;

/// <summary>Describes a route value by its constraint, else by the key that it gives.</summary>
internal static class RouteValueSchemas
{
    public static ParameterDescription Describe(RoutePatternParameterPart value, PatchEndpoint endpoint)
    {
        if (
            value.ParameterPolicies.Select(p => TypeOf(p.Content)).FirstOrDefault(t => t is not null) is { } constrained
        )
        {
            return Describe(value, PatchSchemas.OfBuiltIn(constrained), isExact: true);
        }

        var plan = endpoint.Plan;
        if (endpoint.Keys.Length > 0)
        {
            var key = Array.Find(endpoint.Keys, k => k.RouteValue == value.Name)?.Member;
            return Describe(value, SchemaOf(key, plan), isExact: key is not null);
        }

        // The app's loader may read the value as anything, so the key of the same name is only a guess.
        var namesake = Array.Find(plan.Store.Model.Keys, k =>
            k.Path.Name.Equals(value.Name, StringComparison.OrdinalIgnoreCase)
        );
        return Describe(value, SchemaOf(namesake, plan), isExact: false);
    }

    private static ParameterDescription Describe(RoutePatternParameterPart value, ValueSchema? schema, bool isExact) =>
        new(value.Name, schema?.Type is null ? new ValueSchema("string") : schema, IsRequired: true, isExact);

    private static Type? TypeOf(string? constraint) =>
        constraint switch
        {
            "int" => typeof(int),
            "long" => typeof(long),
            "guid" => typeof(Guid),
            _ => null,
        };

    private static ValueSchema? SchemaOf(StoredMember? key, PatchPlan plan)
    {
        var leaf = key is null ? null : plan.Source.Entity.FindDeltaMember(key.Path.Name);
        return leaf?.Last.Slot.Shape is ScalarShape shape ? PatchSchemas.OfScalar(shape) : null;
    }
}
